/** From something known of each rank, such as its node, to the ranks that share each value. */
export function groupRanks<Value>(values: readonly Value[]): Map<Value, number[]> {
  const groups = new Map<Value, number[]>();
  for (const [rank, value] of values.entries()) {
    const group = groups.get(value);
    if (group) group.push(rank);
    else groups.set(value, [rank]);
  }
  return groups;
}

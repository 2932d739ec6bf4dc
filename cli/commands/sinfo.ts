import { CLUSTER_NAME } from "../../protocol/environment.ts";
import { compareHosts } from "../../protocol/hostlist.ts";
import type { NodeView } from "../../protocol/node.ts";
import { ALL_LETTERS, dividingFields, type NodeGroup, sinfoFields } from "../sinfo/fields.ts";
import { manual, type SinfoValues } from "../sinfo/options.ts";
import { field, fieldList, type Layout, letterLayout, sortRows, tableLines } from "../slurm/columns.ts";
import { refuseOperands, slurmCommand } from "../slurm/define.ts";
import { Display } from "../slurm/display.ts";
import { printNamedJson } from "../slurm/json.ts";
import { chosenLayout, printRepeatedly } from "../slurm/listing.ts";
import { isResponding } from "../slurm/node-facts.ts";
import type { Session } from "../slurm/session.ts";

const NAME_WIDTH = 9;

/** Stands for "#P" in a sort order: the partitions' order in the configuration. */
const configuredOrder = field<NodeGroup>("%q", "", (row) => row.partitionRank);

function isSelected(node: NodeView, values: SinfoValues): boolean {
  const hasReason = node.draining || node.state === "DOWN";
  return (
    (values.nodes?.includes(node.name) ?? true) &&
    (values.states?.(node) ?? (hasReason || !values["list-reasons"])) &&
    !(values.dead && isResponding(node)) &&
    !(values.responding && !isResponding(node))
  );
}

/** One row for each node of each partition. */
async function singleRows(session: Session, values: SinfoValues): Promise<NodeGroup[]> {
  const [nodes, partitions] = await Promise.all([session.call("listNodes", {}), session.call("listPartitions", {})]);
  const selected = nodes.filter((node) => isSelected(node, values)).sort((a, b) => compareHosts(a.name, b.name));
  return partitions.flatMap((partition, partitionRank): NodeGroup[] => {
    if (values.partition && !values.partition.includes(partition.name)) return [];
    const rows = selected.flatMap((node, nodeRank) =>
      node.partitions.includes(partition.name) ? [{ partition, nodes: [node], partitionRank, nodeRank }] : [],
    );
    return rows.length > 0 ? rows : [{ partition, nodes: [], partitionRank, nodeRank: -1 }];
  });
}

function groupRows(rows: NodeGroup[], layout: Layout<NodeGroup>, values: SinfoValues, display: Display): NodeGroup[] {
  const shown = layout.columns.map(({ field }) => field);
  const showsPartition = !values.Node && shown.some(({ header }) => header === "PARTITION");
  const kept = rows.filter(({ nodes }) => nodes.length > 0 || showsPartition);
  if (values.Node) return kept;
  const sizes = values.exact ? shown.filter(({ letter }) => letter && "cmzY".includes(letter)) : [];
  const dividing = [...shown.filter((one) => dividingFields.includes(one)), ...sizes];
  const groups = new Map<string, { row: NodeGroup; nodes: Set<NodeView> }>();
  for (const row of kept) {
    const key = JSON.stringify(dividing.map((one) => one.value(row, display)));
    const group = groups.get(key) ?? { row, nodes: new Set() };
    for (const node of row.nodes) group.nodes.add(node);
    groups.set(key, group);
  }
  return [...groups.values()].map(({ row, nodes }) => ({
    ...row,
    nodes: [...nodes].sort((a, b) => compareHosts(a.name, b.name)),
  }));
}

function defaultFormat(values: SinfoValues, rows: NodeGroup[]): string {
  const widest = (lengths: number[]): number => lengths.reduce((a, b) => Math.max(a, b), NAME_WIDTH);
  const partition = widest(rows.map(({ partition }) => partition.name.length + Number(partition.isDefault)));
  const node = widest(rows.map(({ nodes }) => nodes[0]?.name.length ?? 0));
  if (values.summarize) return `%${partition}P %.5a %.10l %.16F %N`;
  if (values.Node && values.long) return `%${node}N %.6D %.${partition}P %.11T %4c %.8z %.6m %.8d %.6w %.8f %20E`;
  if (values.Node) return `%${node}N %.6D %.${partition}P %6t`;
  if (values["list-reasons"]) return values.long ? "%20E %12U %19H %6t %N" : "%20E %9u %19H %N";
  if (values.long) return `%${partition}P %.5a %.10l %.10s %.4r %.8h %.10g %.6D %.11T %N`;
  return `%${partition}P %.5a %.10l %.6D %.6t %N`;
}

async function table(session: Session, values: SinfoValues, flags: SinfoValues): Promise<string[]> {
  const display = new Display(session.context.env);
  const rows = await singleRows(session, values);
  const layout =
    chosenLayout(values, flags, sinfoFields, ALL_LETTERS) ?? letterLayout(defaultFormat(values, rows), sinfoFields, "");
  const order = (values.sort ?? (values.Node ? "N" : "#P,-t")).replace(/#([+-]?)P/g, "$1q");
  const groups = sortRows(groupRows(rows, layout, values, display), order, [configuredOrder, ...sinfoFields], display);
  return [
    ...(values.clusters && !values.noheader ? [`CLUSTER: ${CLUSTER_NAME}`] : []),
    ...tableLines(layout, groups, display, !values.noheader),
  ];
}

export default slurmCommand(manual, async (session, { values, flags, operands }) => {
  refuseOperands(operands);
  if (values.helpformat || values.reservation) {
    session.print(values.helpformat ? fieldList(sinfoFields) : "No reservations in the system");
    return 0;
  }
  if (!values.json) return printRepeatedly(session, values, () => table(session, values, flags));
  const names = (await singleRows(session, values)).flatMap(({ nodes }) => nodes.map(({ name }) => name));
  return printNamedJson(session, values.json, "nodes", names);
});

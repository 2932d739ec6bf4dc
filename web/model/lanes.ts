// Jobs that share a node are drawn one above another, each as high as its part of the node's CPUs.

/** The CPUs from `first` up to, but without, `end`. */
export interface Lane {
  first: number;
  end: number;
}

export class Lanes {
  private taken: Lane[] = [];

  /** Takes the lowest free CPUs, as the controller does. */
  take(cpus: number): Lane[] {
    const lanes: Lane[] = [];
    let [first, wanted] = [0, cpus];
    for (const busy of [...this.taken, { first: Infinity, end: Infinity }]) {
      const size = Math.min(wanted, busy.first - first);
      if (size > 0) lanes.push({ first, end: first + size });
      wanted -= size;
      first = busy.end;
    }
    this.taken = [...this.taken, ...lanes].sort((a, b) => a.first - b.first);
    return lanes;
  }

  free(lane: Lane): void {
    this.taken = this.taken.filter((other) => other !== lane);
  }
}

interface Visit<Node> {
  readonly node: Node;
  readonly index: number;
  readonly next: Iterator<Node>;
  lowest: number;
  done: boolean;
}

/**
 * The strongly connected components of a graph (Tarjan's algorithm, as a loop). A component comes after those that
 * it points to, and otherwise they keep the order of `nodes`.
 */
export function stronglyConnected<Node>(nodes: Iterable<Node>, pointsTo: (node: Node) => Iterable<Node>): Node[][] {
  const visits = new Map<Node, Visit<Node>>();
  const path: Visit<Node>[] = [];
  const unassigned: Visit<Node>[] = [];
  const components: Node[][] = [];
  const start = (node: Node): void => {
    const visit = {
      node,
      index: visits.size,
      lowest: visits.size,
      next: pointsTo(node)[Symbol.iterator](),
      done: false,
    };
    visits.set(node, visit);
    path.push(visit);
    unassigned.push(visit);
  };

  for (const root of nodes) {
    if (!visits.has(root)) start(root);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const step = visit.next.next();
      if (!step.done) {
        const seen = visits.get(step.value);
        if (!seen) start(step.value);
        else if (!seen.done) visit.lowest = Math.min(visit.lowest, seen.index);
        continue;
      }
      path.pop();
      const parent = path.at(-1);
      if (parent) parent.lowest = Math.min(parent.lowest, visit.lowest);
      if (visit.lowest !== visit.index) continue;
      const members = unassigned.splice(unassigned.lastIndexOf(visit));
      for (const member of members) member.done = true;
      components.push(members.map((member) => member.node));
    }
  }
  return components;
}

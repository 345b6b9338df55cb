/** One cycle, such as `[a, b, a]`, for each edge that closes one in a depth-first walk. None means that there is none. */
export function findCycles(graph: ReadonlyMap<string, ReadonlySet<string>>): string[][] {
  const cycles: string[][] = [];
  const seen = new Set<string>();
  const path: string[] = [];
  // The first entry holds the starting points, and each later one the edges left to follow from a step of the path.
  const pending = [[...graph.keys()]];
  while (pending.length > 0) {
    const node = pending.at(-1)!.shift();
    if (node === undefined) {
      pending.pop();
      path.pop();
    } else if (path.includes(node)) {
      cycles.push([...path.slice(path.indexOf(node)), node]);
    } else if (!seen.has(node)) {
      seen.add(node);
      path.push(node);
      pending.push([...(graph.get(node) ?? [])]);
    }
  }
  return cycles;
}

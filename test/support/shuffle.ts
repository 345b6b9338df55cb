/** A copy of `items` in an order that depends only on `seed`. */
export function shuffle<T>(items: Iterable<T>, seed = 1): T[] {
  const shuffled = [...items];
  // Multiplying spreads the seeds apart, or neighbouring ones would start with nearly the same draw.
  let state = Math.imul(seed, 0x9e3779b1);
  for (let index = shuffled.length - 1; index > 0; index--) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const other = Math.floor((state / 2 ** 32) * (index + 1));
    [shuffled[index], shuffled[other]] = [shuffled[other]!, shuffled[index]!];
  }
  return shuffled;
}

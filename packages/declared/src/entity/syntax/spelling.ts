import { memoize } from '@perdure/core/internal';
import type { Node } from './tree.js';

/** Equal for two nodes that say the same, wherever they stand. It is a loop, as a chain of operators may be of any depth. */
export const spellingOf: (node: Node) => string = memoize((node) => {
  const parts: unknown[] = [];
  for (const pending: unknown[] = [node]; pending.length > 0;) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null) {
      parts.push(next);
      continue;
    }
    const entries = Object.entries(next).filter(([key]) => key !== 'at');
    parts.push(entries.map(([key]) => key));
    for (const [, value] of entries) pending.push(value);
  }
  return JSON.stringify(parts);
});

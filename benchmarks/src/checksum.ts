import { createHash } from 'node:crypto';

export function checksum(lines: readonly string[]): string {
  return `${lines.length}:${createHash('sha256').update(lines.join('\n')).digest('hex').slice(0, 12)}`;
}

import { createHash } from 'node:crypto';

/**
 * Makes the names that a mapping does not give. Each function gets the parts of one name as the code spells them:
 * `['OrderLine']`, `['Book', 'tags']`, `['firstName']`, `['author', 'id']`. By default they are joined in snake_case.
 *
 * @example
 * ```ts
 * const pascal = (parts: readonly string[]) => parts.map((part) => part[0]!.toUpperCase() + part.slice(1)).join('');
 * const naming: NamingStrategy = { table: pascal, column: pascal };
 * ```
 */
export interface NamingStrategy {
  readonly table?: ((parts: readonly string[]) => string) | undefined;
  readonly column?: ((parts: readonly string[]) => string) | undefined;
}

/** PostgreSQL's limit, the lowest. Made names keep to it everywhere, so that they are the same on every database. */
const MAX_NAME_BYTES = 63;
const HASH_LENGTH = 8;

export function snakeCase(parts: readonly string[]): string {
  return parts
    .join('_')
    .replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '_')
    .toLowerCase();
}

/** `stem + suffix`, or if that is too long, as much of the stem as fits beside a hash of all of it. */
export function fitName(stem: string, suffix = ''): string {
  return Buffer.byteLength(stem + suffix) <= MAX_NAME_BYTES ? stem + suffix : hashedName(stem, suffix, stem);
}

/** `stem_hash + suffix`, cut to fit, where the hash stands for `identity`. */
export function hashedName(stem: string, suffix: string, identity: string): string {
  const ending = `_${createHash('sha256').update(identity).digest('hex').slice(0, HASH_LENGTH)}${suffix}`;
  let kept = '';
  for (const character of stem) {
    if (Buffer.byteLength(kept + character + ending) > MAX_NAME_BYTES) break;
    kept += character;
  }
  return kept + ending;
}

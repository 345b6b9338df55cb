import { InvalidQueryError } from '../errors/index.js';
import { isPlainObject } from '../metamodel/keys.js';
import type { StorageType } from '../metamodel/value-type.js';
import type { Ordering } from '../query/model.js';
import { asText, isText, lowerCase, TEXT } from './operands.js';
import { booleanOption, checkOptions, choiceOption } from './options.js';
import { followPath, keyTargets, refuse, type EntityTarget, type Target, type ValueTarget } from './target.js';

/** One entry of a user's sort, checked but not yet resolved. */
export interface SortEntry {
  readonly by: string;
  readonly desc: boolean;
  readonly nulls: 'first' | 'last' | undefined;
  readonly ignoreCase: boolean;
}

/** An ordering, with what keyset paging has to know about it. */
export interface SortKey extends Ordering {
  /** Tells it from the other keys that its entity could be sorted by. Cursors depend on it. */
  readonly name: string;
  readonly storage: StorageType;
  readonly nullable: boolean;
}

const BY_ID: SortEntry = { by: '', desc: false, nulls: undefined, ignoreCase: false };

export function parseSort(sort: unknown): SortEntry[] {
  if (sort === undefined) return [];
  if (!Array.isArray(sort)) throw malformedSort();
  return Array.from(sort, (entry: unknown): SortEntry => {
    if (typeof entry === 'string') {
      const desc = entry.startsWith('-');
      return { by: desc ? entry.slice(1) : entry, desc, nulls: undefined, ignoreCase: false };
    }
    if (!isPlainObject(entry)) throw malformedSort();
    const { by, desc, nulls, ignoreCase } = checkOptions('A sort', entry, ['by', 'desc', 'nulls', 'ignoreCase']);
    if (typeof by !== 'string') throw malformedSort();
    return {
      by,
      desc: booleanOption('desc', desc),
      nulls: choiceOption('nulls', nulls, ['first', 'last']),
      ignoreCase: booleanOption('ignoreCase', ignoreCase),
    };
  });
}

function malformedSort(): InvalidQueryError {
  return new InvalidQueryError(`"sort" takes a list, such as ['-age', { by: 'name', ignoreCase: true }].`);
}

/** A to-one sorts by its id. */
export function sortKeysFor(target: Target, entry: SortEntry): SortKey[] {
  if (target.kind === 'entity') {
    return keyTargets(target).map((part, index) => sortKey(part, { ...entry, by: `${entry.by}#${index}` }));
  }
  if (target.kind === 'value' && target.type.storage.kind !== 'array') return [sortKey(target, entry)];
  const advice = target.kind === 'embedded' ? ' Sort by one of its properties.' : '';
  throw refuse(target, `has no order, so it cannot be sorted by.${advice}`);
}

function sortKey(target: ValueTarget, { by, desc, nulls, ignoreCase }: SortEntry): SortKey {
  const folded = ignoreCase && isText(target);
  const { expression } = target;
  const name = expression.kind === 'key' && expression.of.via.length === 0 ? `#${expression.index}` : by;
  return {
    expression: folded ? lowerCase(asText(target)) : expression,
    desc,
    nulls: target.nullable ? nulls : undefined,
    name: folded ? `lower(${name})` : name,
    storage: folded ? TEXT : target.type.storage,
    nullable: target.nullable,
  };
}

export function sortKeys(root: EntityTarget, entries: readonly SortEntry[]): SortKey[] {
  const keys = new Map<string, SortKey>();
  for (const entry of entries) {
    for (const key of sortKeysFor(followPath(root, entry.by, 'sorted by'), entry)) {
      if (!keys.has(key.name)) keys.set(key.name, key);
    }
  }
  return [...keys.values()];
}

/** Adds the columns of the id that `keys` lack, so that no two rows tie. */
export function withIdLast(root: EntityTarget, keys: readonly SortKey[]): SortKey[] {
  const sortsByPart = (index: number): boolean =>
    keys.some(
      ({ expression }) =>
        expression.kind === 'key' &&
        expression.index === index &&
        expression.of.source === root.path.source &&
        expression.of.via.length === root.path.via.length &&
        expression.of.via.every((step, position) => step === root.path.via[position]),
    );
  return [...keys, ...sortKeysFor(root, BY_ID).filter((_, index) => !sortsByPart(index))];
}

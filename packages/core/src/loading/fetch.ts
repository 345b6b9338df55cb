import type { EntityRecord } from '../context/entity-record.js';
import type { Workspace } from '../context/workspace.js';
import type { EntityType } from '../metamodel/entity-type.js';
import { hashKey, type KeyHash } from '../metamodel/keys.js';
import type { Key } from '../metamodel/value-type.js';
import type { RowLock } from '../query/model.js';
import type { Row } from '../store/batches.js';
import type { Executor } from '../store/store.js';
import { groupBy } from '../support/collections.js';
import { hydrate, type Rereading } from './hydrate.js';
import { byKeyQuery, byKeysQuery, keyList, lockingQuery } from './load-queries.js';

/** The row for each key, or undefined, in one statement. */
export async function selectByKeys(
  executor: Executor,
  type: EntityType,
  keys: readonly Key[],
  lock?: RowLock,
): Promise<(Row | undefined)[]> {
  if (keys.length === 0) return [];
  if (keys.length === 1 && !lock) return [(await executor.select(byKeyQuery(type), keys[0]!))[0]];

  const wanted = new Map<KeyHash, Key>(keys.map((key) => [hashKey(key), key]));
  const rows = await executor.select(lock ? lockingQuery(type, lock) : byKeysQuery(type), [
    keyList([...wanted.values()]),
  ]);
  const width = type.key.parts.length;
  const found = new Map<KeyHash, Row | undefined>(rows.map((row) => [hashKey(row.slice(0, width)), row]));
  // A collation that ignores case matches keys that are spelled otherwise, and only the database can say which.
  if ([...found.keys()].some((hash) => !wanted.has(hash))) {
    for (const [hash, key] of wanted) {
      if (!found.has(hash)) found.set(hash, (await executor.select({ ...byKeyQuery(type), lock }, key))[0]);
    }
  }
  return keys.map((key) => found.get(hashKey(key)));
}

/** Reads rows whatever the context holds, and gives the record of each, or null. */
export async function fetchByKeys(
  { context, executor }: Workspace,
  type: EntityType,
  keys: readonly Key[],
  rereading: Rereading,
  lock?: RowLock,
): Promise<(EntityRecord | null)[]> {
  const rows = await selectByKeys(executor, type, keys, lock);
  const records = hydrate(
    context,
    type,
    rows.filter((row) => row !== undefined),
    0,
    rereading,
  );
  let next = 0;
  return rows.map((row) => (row ? records[next++]! : null));
}

/** Whether the context can answer for this record without reading its row. */
export function isCurrent(record: EntityRecord): boolean {
  return !record.stored || (record.loaded && record.epoch === record.context?.epoch);
}

/** By the identity map, and then by one statement. Removed records are among the answers. */
export async function findRecords(
  workspace: Workspace,
  type: EntityType,
  keys: readonly Key[],
): Promise<(EntityRecord | null)[]> {
  const records: (EntityRecord | null)[] = [];
  const missing: number[] = [];
  for (const key of keys) {
    const record = workspace.context.find(type, key);
    if (!record || !(record.removal || isCurrent(record))) missing.push(records.length);
    records.push(record ?? null);
  }
  if (missing.length === 0) return records;
  const fetched = await fetchByKeys(
    workspace,
    type,
    missing.map((index) => keys[index]!),
    'keep',
  );
  missing.forEach((at, index) => (records[at] = fetched[index]!));
  return records;
}

/**
 * Reads the rows of these records, in one statement for each hierarchy. Returns those that did not become the
 * instance of a row, with the record that did if there is one.
 */
export async function fetchRecords(
  workspace: Workspace,
  records: Iterable<EntityRecord>,
  rereading: Rereading,
  lock?: RowLock,
): Promise<Map<EntityRecord, EntityRecord | null>> {
  const unmatched = new Map<EntityRecord, EntityRecord | null>();
  for (const [root, group] of groupBy(records, (record) => record.type.root)) {
    const type = group.every((record) => record.type === group[0]!.type) ? group[0]!.type : root;
    const fetched = await fetchByKeys(
      workspace,
      type,
      group.map((record) => record.key!),
      rereading,
      lock,
    );
    group.forEach((record, index) => fetched[index] === record || unmatched.set(record, fetched[index]!));
  }
  return unmatched;
}

import { EntityNotFoundError, InvalidQueryError, UniqueViolationError } from '@perdure/core';
import {
  checkOptions,
  compareKeys,
  hashKey,
  hashValue,
  rowLayout,
  withReferencedIds,
  type EntityType,
  type Key,
  type Operations,
  type OrmRuntime,
  type Parameter,
  type Predicate,
  type Row,
  type RowLock,
  type SelectQuery,
  type WriteQuery,
} from '@perdure/core/internal';
import type { Methods } from '../reading/finders.js';
import { queriedType, type Scope } from '../scope.js';
import { updateQuery, writtenType } from './bulk.js';
import { databaseMakesId, parseMatch, parseRow, type Match, type UpsertRow } from './upsert-rows.js';

/** A locking read sees the row as it is now, where a snapshot may be older than the row that the upsert met. */
const CURRENT: RowLock = { mode: 'write', wait: 'wait' };

export function upsertMethod(scope: Scope): Methods[string] {
  const { runtime } = scope;
  return (data, options) =>
    withReferencedIds(runtime, async () => {
      const type = writtenType(queriedType(scope));
      const match = parseMatch(type, checkOptions('upsert', options, ['on']).on);
      const rows = Array.from(Array.isArray(data) ? data : [data], (one) => parseRow(runtime, type, match, one));
      if (new Set(rows.map((row) => hashKey(row.matchKey))).size < rows.length) {
        throw new InvalidQueryError(`upsert was given the same ${type.name} twice. Give each row once.`, {
          entity: type.name,
        });
      }
      const stored = rows.length === 0 ? [] : await upsert(runtime, type, match, rows);
      return Array.isArray(data) ? stored : stored[0];
    });
}

function upsert(runtime: OrmRuntime, type: EntityType, match: Match, rows: readonly UpsertRow[]): Promise<object[]> {
  // Key order keeps two upserts of the same rows from deadlocking.
  const ordered = rows.toSorted((left, right) => compareKeys(left.matchKey, right.matchKey));
  // A made-up id would collide with one that the database hands out later, so such rows can only be updated.
  const updates = match.isId && databaseMakesId(type) ? updatesById(runtime, match, ordered) : undefined;

  return runtime.write(async (operations) => {
    await operations.flush();
    if (updates || type.discriminator) {
      const before = await storedRows(operations, type.root, match, rows, { expectAll: false });
      if (updates && before.includes(undefined)) throw unknownId(type);
      checkTypes(rows, before);
    }
    if (updates) for (const { query, parameters } of updates) await operations.executor.modify(query, parameters);
    else for (const group of groupsOf(ordered)) await send(operations, match, group);
    await operations.resynchronize([type]);

    const after = await storedRows(operations, type.root, match, rows, { expectAll: true });
    if (after.includes(undefined)) throw notReadBack(type);
    checkTypes(rows, after);
    return (await operations.entities(type.root, after as Row[], 0, { lock: CURRENT })) as object[];
  });
}

function updatesById(
  runtime: OrmRuntime,
  match: Match,
  rows: readonly UpsertRow[],
): { query: WriteQuery; parameters: Parameter[] }[] {
  return rows
    .filter((row) => row.changes.byColumn.size > 0)
    .map(({ type, changes, matchKey }) => {
      const parameters = [listOf([matchKey])];
      return { query: updateQuery(runtime, type, changes, isInList(match), parameters), parameters };
    });
}

/** Rows that name the same properties share a statement. */
function groupsOf(rows: readonly UpsertRow[]): Iterable<UpsertRow[]> {
  const groups = new Map<string, UpsertRow[]>();
  const idsOf = (columns: Iterable<{ id: number }>): string =>
    Array.from(columns, ({ id }) => id)
      .sort((a, b) => a - b)
      .join();
  for (const row of rows) {
    const shape = `${row.type.id} ${idsOf(row.inserted.keys())} ${idsOf(row.changes.byColumn.keys())}`;
    const group = groups.get(shape);
    if (group) group.push(row);
    else groups.set(shape, [row]);
  }
  return groups.values();
}

async function send(operations: Operations, match: Match, group: readonly UpsertRow[]): Promise<void> {
  const { type, changes, inserted } = group[0]!;
  const { generator, parts } = type.key;
  if (generator?.kind === 'sequence') {
    const ids = await operations.executor.nextValues(generator.sequence, group.length);
    const { column } = parts[0]!;
    group.forEach((row, i) => row.inserted.set(column, column.storage.kind === 'bigint' ? ids[i]! : Number(ids[i])));
  }
  const columns = [...inserted.keys()];
  const stamped = type.scalars.filter(({ audit, column }) => audit?.startsWith('updated') && inserted.has(column!));
  await operations.executor.upsert({
    table: type.tables[0]!,
    columns,
    rows: group.map((row) => columns.map((column) => row.inserted.get(column)!)),
    conflict: match.columns,
    update: changes.byColumn.size === 0 ? [] : [...changes.byColumn.keys(), ...stamped.map(({ column }) => column!)],
    version: type.version?.column,
    discriminator: type.discriminator?.column,
  });
}

function isInList(match: Match): Predicate {
  return { kind: 'in-list', operands: match.expressions, index: 0 };
}

function listOf(keys: readonly Key[]): Parameter {
  return keys[0]!.length === 1 ? keys.map((key) => key[0]!) : keys;
}

/** The stored row for each argument. Ids are read, never inferred from what a statement reports. */
async function storedRows(
  operations: Operations,
  root: EntityType,
  match: Match,
  rows: readonly UpsertRow[],
  { expectAll }: { readonly expectAll: boolean },
): Promise<(Row | undefined)[]> {
  const query: SelectQuery = {
    kind: 'select',
    from: { id: 0, entity: root },
    select: [{ kind: 'entity', of: { source: 0, via: [] } }],
    where: isInList(match),
    lock: CURRENT,
  };
  const cells = match.columns.map((column) => rowLayout(root).positions.get(column)!);
  const found = await operations.executor.select(query, [listOf(rows.map((row) => row.matchKey))]);
  const byKey = new Map(found.map((row) => [hashKey(cells.map((cell) => row[cell]!)), row]));
  const result = rows.map((row) => byKey.get(hashKey(row.matchKey)));
  // A collation may equate values that differ here, and only the database knows which.
  if (expectAll || new Set(result.filter(Boolean)).size < found.length) {
    for (const [index, { matchKey }] of rows.entries()) {
      result[index] ??= (await operations.executor.select(query, [listOf([matchKey])]))[0];
    }
  }
  return result;
}

function checkTypes(rows: readonly UpsertRow[], stored: readonly (Row | undefined)[]): void {
  for (const [index, { type }] of rows.entries()) {
    const row = stored[index];
    if (!row || !type.discriminator) continue;
    const value = row[rowLayout(type.root).positions.get(type.discriminator.column)!]!;
    if (hashValue(value) === hashValue(type.discriminator.value!)) continue;
    throw new UniqueViolationError(
      `The row that this ${type.name} matches is of another class, and a row cannot change its class. Upsert it as that class.`,
      { entity: type.name },
    );
  }
}

function unknownId(type: EntityType): Error {
  return new EntityNotFoundError(
    `There is no ${type.name} with this id, and only the database makes its ids. ` +
      'Leave the id out and name a unique property in "on", or use save.',
    { entity: type.name },
  );
}

function notReadBack(type: EntityType): Error {
  return new EntityNotFoundError(
    `The ${type.name} was not found after its upsert: a trigger or another writer has changed what it is matched on.`,
    { entity: type.name },
  );
}

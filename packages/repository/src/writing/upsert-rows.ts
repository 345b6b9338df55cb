import { InvalidQueryError } from '@perdure/core';
import {
  followPath,
  refuse,
  sourceTarget,
  uuidV7,
  type Column,
  type EntityType,
  type Expression,
  type Key,
  type OrmRuntime,
  type Property,
  type StoredValue,
} from '@perdure/core/internal';
import { ColumnValues, fieldsOfData, fieldsOfInstance, mayBeAbsent } from './column-values.js';

/** The unique columns by which an upsert finds its row, and what reads each in source 0. */
export interface Match {
  readonly columns: readonly Column[];
  readonly expressions: readonly Expression[];
  readonly isId: boolean;
}

/** One argument of an upsert, checked. */
export interface UpsertRow {
  readonly type: EntityType;
  /** Its values in the columns of the match. */
  readonly matchKey: Key;
  /** What a stored row is given. It has no column of the match or the id. */
  readonly changes: ColumnValues;
  /** What a new row is given, but for an id that the database makes. */
  readonly inserted: Map<Column, StoredValue>;
}

export function parseMatch(type: EntityType, on: unknown): Match {
  const root = sourceTarget(type, 0);
  const id = type.key.parts.map(({ column }) => column);
  const byId = {
    columns: id,
    expressions: id.map((_, index) => ({ kind: 'key', of: root.path, index }) as const),
    isId: true,
  };
  if (on === undefined) return byId;
  if (!Array.isArray(on) || !on.every((path) => typeof path === 'string')) {
    throw new InvalidQueryError(`"on" takes a list of properties, such as ['email'].`, { entity: type.name });
  }

  const readers = new Map<Column, Expression>();
  for (const path of on) {
    const property = followPath(root, path, 'matched on').subject as Property;
    if (property.kind === 'scalar' && property.column && type.slots.includes(property)) {
      readers.set(property.column, { kind: 'field', of: root.path, property });
    } else if (property.kind === 'to-one' && property.join.kind === 'holder-columns' && path === property.name) {
      for (const [index, column] of property.join.foreignKey.columns.entries()) {
        readers.set(column, { kind: 'key', of: { source: 0, via: [property] }, index });
      }
    } else {
      throw refuse({ subject: property }, `is not a column of ${type.name}, so it cannot be matched on.`);
    }
  }
  const isExactly = (columns: readonly Column[]): boolean =>
    columns.length === readers.size && columns.every((column) => readers.has(column));
  if (isExactly(id)) return byId;
  if (!type.tables[0]!.uniques.some((unique) => !unique.deferrable && isExactly(unique.columns))) {
    throw new InvalidQueryError(
      `"on" must name the id of ${type.name}, or exactly the properties of one of its unique constraints that is not deferrable.`,
      { entity: type.name },
    );
  }
  return { columns: [...readers.keys()], expressions: [...readers.values()], isId: false };
}

/** True where only the database may choose the id of a new row. */
export function databaseMakesId({ key: { generator } }: EntityType): boolean {
  return generator !== undefined && generator.kind !== 'uuid';
}

export function parseRow(runtime: OrmRuntime, declared: EntityType, match: Match, data: unknown): UpsertRow {
  const own = runtime.metamodel.typeOfInstance(data);
  const isInstance = own !== undefined && declared.family.includes(own);
  const type = isInstance ? own : declared;
  checkWritable(type);

  const changes = new ColumnValues(type);
  const onInsert = new ColumnValues(type);
  for (const [property, value] of isInstance
    ? fieldsOfInstance(type, data as object)
    : fieldsOfData(type, 'upsert', data)) {
    const audit = property.kind === 'scalar' ? property.audit : undefined;
    const isUnsetId = (value ?? null) === null && type.key.generator && type.key.properties[0] === property;
    if (value === undefined || isUnsetId || property === type.version || audit?.startsWith('updated')) continue;
    (audit ? onInsert : changes).set(property, value);
  }
  changes.check();

  const inserted = new Map(Array.from(changes.byColumn, ([column, { value }]) => [column, value]));
  const matchKey = match.columns.map((column) => inserted.get(column) ?? null);
  if (matchKey.includes(null)) {
    const missing = match.isId ? 'its id' : 'a value for each property in "on"';
    const advice = match.isId ? ' To match by a unique property, name it in "on".' : '';
    throw new InvalidQueryError(`To upsert a ${type.name}, give ${missing}; null matches no row.${advice}`, {
      entity: type.name,
    });
  }
  for (const column of [...match.columns, ...type.key.parts.map((part) => part.column)])
    changes.byColumn.delete(column);
  if (databaseMakesId(type)) {
    inserted.delete(type.key.parts[0]!.column);
    if (match.isId) return { type, matchKey, changes, inserted };
  }

  completeNewRow(runtime, type, inserted, onInsert);
  return { type, matchKey, changes, inserted };
}

function checkWritable(type: EntityType): void {
  if (type.tables.length > 1 || type.family.some((member) => member.tables.length > 1)) {
    throw new InvalidQueryError(`${type.name} is stored in several tables, which one upsert cannot write. Use save.`, {
      entity: type.name,
    });
  }
  if (type.discriminator && type.discriminator.value === undefined) {
    throw new InvalidQueryError(`${type.name} is abstract. Upsert an instance of a subclass, or use its repository.`, {
      entity: type.name,
    });
  }
}

/** Adds what a flush would give a new instance, and checks that nothing required is missing. */
function completeNewRow(
  runtime: OrmRuntime,
  type: EntityType,
  inserted: Map<Column, StoredValue>,
  defaults: ColumnValues,
): void {
  defaults.stamp(runtime, ['createdAt', 'updatedAt', 'createdBy', 'updatedBy']);
  const isMissing = (column: Column): boolean => !inserted.has(column) && !defaults.byColumn.has(column);
  for (const property of type.slots) {
    if (property.kind === 'to-one' && property.join.kind === 'holder-columns') {
      if (!property.nullable && property.join.foreignKey.columns.some(isMissing))
        defaults.complain(property, 'is required');
    }
    if (property.kind !== 'scalar' || !property.writable || !isMissing(property.column!)) continue;
    if (mayBeAbsent(property.embeddedIn)) continue;
    if (property === type.version) defaults.set(property, property.type.storage.kind === 'bigint' ? 1n : 1);
    else if (type.key.generator && property === type.key.properties[0]) {
      if (!databaseMakesId(type)) defaults.set(property, uuidV7());
    } else if (property.initialValue) defaults.set(property, property.initialValue());
    else if (!property.nullable && property.readBack === 'never') defaults.complain(property, 'is required');
  }
  defaults.check();
  for (const [column, { value }] of defaults.byColumn) inserted.set(column, value);
  if (type.discriminator) inserted.set(type.discriminator.column, type.discriminator.value!);
}

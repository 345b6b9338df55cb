import { fitName, snakeCase, type SqlSyntax, type StorageType } from '@perdure/core/internal';
import type { StoredColumn } from '../catalog/catalog.js';
import { constraintsOf, type ForeignKeyDescription } from '../description/description.js';
import { includesAll, isSameList, isSameSet } from '../diff/matching.js';
import { stringLiteral } from '../source-text.js';
import { columnNamed, columnsOf, idFieldsOf, originOf, type Entity, type Property, type Reference } from './model.js';
import { camelCase, wordsOf } from './names.js';
import { fieldCall, generatorCalls, sourceCall, valueType } from './scalars.js';

/** The properties for the entity's own columns: the id first, then in the table's order. */
export function addOwnProperties(entity: Entity, syntax: SqlSyntax): void {
  const idFields = idFieldsOf(entity);
  const others = entity.table.columns.flatMap(({ name }): (string | Reference)[] => {
    const references = entity.references.filter(({ key }) => key.columns.includes(name));
    return references.length > 0 ? references : [name];
  });
  const fields = [...new Set([...idFields, ...others])];
  // Plain columns choose first, as a relation can fall back on another name.
  const names = new Map(
    fields.flatMap((field) => (typeof field === 'string' ? [[field, scalarName(entity, field)]] : [])),
  );
  for (const field of fields) {
    entity.properties.push(
      typeof field === 'string'
        ? scalarProperty(entity, columnNamed(entity, field), names.get(field)!, syntax)
        : toOneProperty(entity, field),
    );
  }
}

function scalarName({ key, names, table, words: own }: Entity, column: string): string {
  const words = wordsOf(column);
  const isOwnId = isSameList(key, [column]) && isSameList(words, [...own, 'id']);
  const isIdFree = !table.columns.some(({ name }) => name.toLowerCase() === 'id');
  return names.claim(isOwnId && isIdFree ? 'id' : camelCase(words, 'column'));
}

function columnCalls(property: string, column: string): string[] {
  return fitName(snakeCase([property])) === column ? [] : [`column(${stringLiteral(column)})`];
}

function typeOf(storage: StorageType, nullable: boolean): string {
  return valueType(storage) + (nullable && storage.kind !== 'json' ? ' | null' : '');
}

function scalarProperty(entity: Entity, column: StoredColumn, name: string, syntax: SqlSyntax): Property {
  const { storage } = originOf(entity, column.name);
  const isId = entity.key.includes(column.name);
  const isGenerated = isSameList(entity.key, [column.name]) && originOf(entity, column.name) === column;
  const nullable = column.nullable && !isId;
  const source = isId ? undefined : sourceCall(column, storage, syntax);
  const hasColumn = column.readThrough === undefined;
  return {
    name,
    columns: [column.name],
    type: typeOf(storage, nullable),
    initializer: nullable && source === undefined && !entity.isView ? 'null' : undefined,
    isReadOnly: entity.isView || /^(?:computed|formula|readOnly)/.test(source ?? ''),
    comment: column.comment,
    calls: [
      fieldCall(storage),
      ...(isId ? ['id()', ...(isGenerated ? generatorCalls(column, storage) : [])] : []),
      ...(nullable ? ['nullable()'] : []),
      ...(source === undefined ? [] : [source]),
      ...(hasColumn ? columnCalls(name, column.name) : []),
    ],
  };
}

/** For a column that only a relation writes, and that an index names by itself. */
export function addReader(entity: Entity, columnName: string): Property {
  const { nullable } = columnNamed(entity, columnName);
  const { storage } = originOf(entity, columnName);
  const words = wordsOf(columnName);
  const name = entity.names.claim(camelCase(words, 'column'), camelCase([...words, 'value'], 'column'));
  const calls = [
    fieldCall(storage),
    ...(nullable ? ['nullable()'] : []),
    'readOnly()',
    ...columnCalls(name, columnName),
  ];
  const property = { name, columns: [columnName], type: typeOf(storage, nullable), isReadOnly: true, calls };
  entity.properties.push(property);
  return property;
}

export function isOneToOne(entity: Entity, { key }: Reference): boolean {
  const uniques = [entity.key, ...constraintsOf(entity.table, 'unique').map(({ columns }) => columns)];
  return uniques.some((columns) => isSameSet(columns, key.columns));
}

/** `SupportRepId` gives `support rep`. Columns that only repeat the names of the target's key give the target's name. */
export function roleOf({ key, target }: Reference): readonly string[] {
  const roles = key.columns.flatMap((column, index) => {
    const [words, referred] = [wordsOf(column), wordsOf(key.targetColumns[index]!)];
    if (isSameList(words, referred)) return [];
    const hasSuffix = words.at(-1) === 'id' || words.at(-1) === referred.at(-1);
    return [hasSuffix ? words.slice(0, -1) : words];
  });
  const [role = []] = roles;
  return role.length > 0 && roles.every((each) => isSameList(each, role)) ? role : target.words;
}

export function ruleCalls({ onDelete, deferrable }: ForeignKeyDescription, implied: string): string[] {
  const action = onDelete === 'set default' ? 'no action' : onDelete;
  return [...(action === implied ? [] : [`onDelete('${action}')`]), ...(deferrable ? ['deferrable()'] : [])];
}

function toOneProperty(entity: Entity, reference: Reference): Property {
  const { key, target, isId } = reference;
  const role = roleOf(reference);
  const name = entity.names.claim(camelCase(role, 'related'), camelCase([...role, ...target.words], 'related'));
  const columns = columnsOf(reference);
  const nullable = !includesAll(entity.key, columns) && columns.some((each) => columnNamed(entity, each).nullable);
  const hasDefaultName = isSameList(columns, [fitName(snakeCase([name, 'id']))]);
  return {
    name,
    columns,
    target,
    type: target.className + (nullable ? ' | null' : ''),
    initializer: nullable ? 'null' : undefined,
    comment: columns.length === 1 ? columnNamed(entity, columns[0]!).comment : undefined,
    calls: [
      `${isOneToOne(entity, reference) ? 'oneToOne' : 'manyToOne'}(() => ${target.className})`,
      ...(isId ? ['id()'] : []),
      ...(nullable ? ['nullable()'] : []),
      ...(hasDefaultName ? [] : [`column(${columns.map(stringLiteral).join(', ')})`]),
      ...ruleCalls(key, 'no action'),
    ],
  };
}

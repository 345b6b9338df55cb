import {
  followPath,
  refuse,
  rowLayout,
  sortKeysFor,
  sourceTarget,
  type Column,
  type EntityType,
  type Expression,
  type Row,
  type RowCell,
  type ScalarProperty,
  type StorageType,
} from '@perdure/core/internal';
import type { QueryText } from '../../declaration/query-text.js';
import type { ResultShape } from './result-shape.js';

/** The indexes of the columns with this name. Databases differ in the case that they give an unquoted one. */
function indexesOf(columns: readonly string[], name: string): number[] {
  const all = [...columns.keys()];
  const exact = all.filter((index) => columns[index] === name);
  return exact.length > 0 ? exact : all.filter((index) => columns[index]!.toLowerCase() === name.toLowerCase());
}

export function hasIdOf(type: EntityType, columns: readonly string[]): boolean {
  return type.key.parts.every(({ column }) => indexesOf(columns, column.name).length > 0);
}

/** A formula is selected under its property's name. The class of a polymorphic target is looked up afterwards. */
function nameOfCell(cell: RowCell): string | undefined {
  if (cell.kind === 'target-type') return undefined;
  return cell.kind === 'column' ? cell.column.name : cell.property.path.join('_');
}

/** Managed instances. Every column must be there just once, as a guess would be written back by the next flush. */
export function entityRows(text: QueryText, type: EntityType, columns: readonly string[]): ResultShape {
  const { cells, positions } = rowLayout(type);
  const storages: (StorageType | undefined)[] = columns.map(() => undefined);
  const missing = new Set<string>();
  const repeated = new Set<string>();
  const sources = cells.map((cell) => {
    const name = nameOfCell(cell);
    if (name === undefined) return undefined;
    const [index, another] = indexesOf(columns, name);
    if (index === undefined) missing.add(name);
    else if (another !== undefined || (storages[index] ??= cell.storage).kind !== cell.storage.kind) repeated.add(name);
    return index;
  });
  if (missing.size > 0 || repeated.size > 0) throw misfit(text, type, [...missing], [...repeated]);

  const columnOf = (subject: Column | ScalarProperty): number => sources[positions.get(subject)!]!;
  return {
    storages,
    identity: type.key.parts.map(({ column }) => columnOf(column)),
    columnsToSort(entry) {
      const target = followPath(sourceTarget(type, 0), entry.by, 'sorted by');
      return sortKeysFor(target, { ...entry, ignoreCase: false }).map(({ expression }) => {
        const subject = ownColumn(type, expression);
        if (subject) return columnOf(subject);
        throw refuse(target, `is not a column of ${type.name}, so a native query cannot be sorted by it.`);
      });
    },
    items(operations, rows, reading) {
      const arranged = rows.map((row) => sources.map((index) => (index === undefined ? undefined : row[index])));
      return operations.entities(type, arranged as Row[], 0, reading);
    },
  };
}

function ownColumn(type: EntityType, expression: Expression): Column | ScalarProperty | undefined {
  if (expression.kind === 'field' && expression.of.via.length === 0)
    return expression.property.column ?? expression.property;
  if (expression.kind !== 'key') return undefined;
  const [relation, further] = expression.of.via;
  if (!relation) return type.key.parts[expression.index]!.column;
  return !further && relation.join.kind === 'holder-columns'
    ? relation.join.foreignKey.columns[expression.index]
    : undefined;
}

function misfit(text: QueryText, type: EntityType, missing: readonly string[], repeated: readonly string[]): Error {
  const list = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(', ');
  const problem =
    missing.length > 0
      ? `The result lacks ${list(missing)}, which a ${type.name} needs. Select all its columns`
      : `It is not clear which ${list(repeated)} of the result belongs to ${type.name}. Select only its columns, as with "a.*"`;
  return text.refuse(`${problem}, or ask for plain rows with the option result: 'rows'.`);
}

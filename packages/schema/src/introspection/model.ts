import type { StoredColumn, StoredTable } from '../catalog/catalog.js';
import type { ForeignKeyDescription } from '../description/description.js';
import type { Names } from './names.js';

/** A table or view that becomes a class. */
export interface Entity {
  /** Its columns have the field types that were chosen for them. A view has no constraints. */
  readonly table: StoredTable;
  readonly isView: boolean;
  readonly className: string;
  /** The words of the class's name, for the names of properties that refer to it. */
  readonly words: readonly string[];
  /** The columns of its id, in the table's order of them. */
  readonly key: readonly string[];
  readonly references: Reference[];
  readonly names: Names;
  readonly properties: Property[];
}

/** A foreign key that becomes a to-one relation. */
export interface Reference {
  readonly key: ForeignKeyDescription;
  readonly target: Entity;
  readonly isId: boolean;
}

/** A table that becomes a many-to-many. Its first reference is to the side that stores it. */
export interface Link {
  readonly table: StoredTable;
  readonly sides: readonly [Reference, Reference];
}

export interface Property {
  readonly name: string;
  /** The columns that it stands for in `uniques` and `indexes`. */
  readonly columns: readonly string[];
  readonly type: string;
  /** Without one, the property is left undefined. */
  readonly initializer?: string | undefined;
  readonly isReadOnly?: boolean;
  readonly comment?: string | undefined;
  /** The calls that make its field, without their dots: `['int()', 'id()']`. */
  readonly calls: string[];
  readonly target?: Entity;
}

export function columnNamed({ table }: Entity, name: string): StoredColumn {
  return table.columns.find((column) => column.name === name)!;
}

/** The id's fields, each a column or a relation, in the order in which the mapping lists them. */
export function idFieldsOf({ key, references }: Entity): (string | Reference)[] {
  const fields = key.map((name) => references.find((each) => each.isId && each.key.columns.includes(name)) ?? name);
  return [...new Set(fields)];
}

/** A relation names its columns in the order of the target's id fields, which a foreign key need not follow. */
export function columnsOf({ key, target }: Reference): string[] {
  const ordered: string[] = [];
  // Each entry is an id field, and the way from its entity's columns back to those of the foreign key.
  const toOwn = new Map(key.targetColumns.map((name, index) => [name, key.columns[index]!]));
  const waiting = idFieldsOf(target).map((field) => ({ field, toOwn }));
  for (let next = waiting.shift(); next; next = waiting.shift()) {
    const { field, toOwn: names } = next;
    if (typeof field === 'string') {
      ordered.push(names.get(field)!);
      continue;
    }
    const further = new Map(
      field.key.targetColumns.map((name, index) => [name, names.get(field.key.columns[index]!)!]),
    );
    waiting.unshift(...idFieldsOf(field.target).map((each) => ({ field: each, toOwn: further })));
  }
  return ordered;
}

/** The column whose field type this one must have: the end of its chain of relations. */
export function originOf(entity: Entity, name: string): StoredColumn {
  for (const seen = new Set<StoredColumn>(); !seen.has(columnNamed(entity, name));) {
    seen.add(columnNamed(entity, name));
    const own = name;
    const reference = entity.references.find(({ key }) => key.columns.includes(own));
    if (!reference) break;
    [entity, name] = [reference.target, reference.key.targetColumns[reference.key.columns.indexOf(own)]!];
  }
  return columnNamed(entity, name);
}

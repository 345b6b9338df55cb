import {
  constraintsOf,
  type Constraint,
  type EnumDescription,
  type QualifiedName,
  type TableDescription,
  type ViewDescription,
} from '../description/description.js';
import type { MappedSchema } from '../description/mapped-schema.js';
import type { Dialect } from '../dialect.js';
import { constraintClause, indexedColumns, qualified, tableClauses } from './clauses.js';

export interface Statement {
  readonly sql: string;
  /** What it does, to follow "could not" in a message. */
  readonly purpose: string;
  /** Takes away what it made, for a database whose rollback does not. */
  readonly undo?: string;
}

/** Foreign keys come after all the tables where they can, so that tables may refer to one another. */
export function createStatements(dialect: Dialect, schema: MappedSchema): Statement[] {
  const { ddl } = dialect;
  return [
    ...schema.namespaces.map((name) => ({
      sql: createNamespace(dialect, name),
      purpose: `create the schema "${name}"`,
    })),
    ...schema.enums.map((type) => ({ sql: createEnum(dialect, type), purpose: `create the enum type "${type.name}"` })),
    ...schema.sequences.map((sequence) => ({
      sql: ddl.createSequence(sequence),
      purpose: `create the sequence "${sequence.name}"`,
      undo: ddl.dropSequence(sequence),
    })),
    ...schema.tables.map((table) => ({
      sql: createTable(dialect, table),
      purpose: `create the table "${table.name}"`,
      undo: drop(dialect, 'table', [table]).sql,
    })),
    ...schema.tables.flatMap((table) =>
      constraintsOf(table, 'index').map((index) => ({
        sql: createIndex(dialect, table, index),
        purpose: `create the index "${index.name!}"`,
      })),
    ),
    ...schema.tables.flatMap((table) =>
      addForeignKeys(dialect, table, table.constraints).map((sql) => ({
        sql,
        purpose: `add the foreign keys of "${table.name}"`,
      })),
    ),
    ...ownViews(schema).map((view) => ({
      sql: createView(dialect, view),
      purpose: `create the view "${view.name}"`,
      undo: drop(dialect, 'view', [view]).sql,
    })),
  ];
}

/** Where tables cannot be dropped together, these need the checking of foreign keys turned off. */
export function dropStatements(dialect: Dialect, schema: MappedSchema): Statement[] {
  const { ddl } = dialect;
  const { tables, sequences, enums } = schema;
  const groups = ddl.dropsTablesTogether && tables.length > 0 ? [tables] : tables.map((table) => [table]);
  return [
    ...ownViews(schema)
      .toReversed()
      .map((view) => drop(dialect, 'view', [view])),
    ...groups.map((group) => drop(dialect, 'table', group)),
    ...sequences.map((sequence) => ({
      sql: ddl.dropSequence(sequence),
      purpose: `drop the sequence "${sequence.name}"`,
    })),
    ...enums.map((type) => drop(dialect, 'type', [type])),
  ];
}

function ownViews({ views }: MappedSchema): ViewDescription[] {
  return views.filter(({ sql }) => sql !== undefined);
}

function drop(dialect: Dialect, kind: 'table' | 'view' | 'type', objects: readonly QualifiedName[]): Statement {
  return {
    sql: `drop ${kind} if exists ${objects.map((object) => qualified(dialect, object)).join(', ')}`,
    purpose: objects.length === 1 ? `drop the ${kind} "${objects[0]!.name}"` : `drop the ${kind}s`,
  };
}

export function createNamespace({ syntax }: Dialect, name: string): string {
  return `create schema if not exists ${syntax.quoteIdentifier(name)}`;
}

export function createEnum(dialect: Dialect, type: EnumDescription): string {
  const members = type.values.map((value) => dialect.ddl.literal(value, { kind: 'text' }));
  return `create type ${qualified(dialect, type)} as enum (${members.join(', ')})`;
}

export function createTable(dialect: Dialect, table: TableDescription): string {
  const clauses = tableClauses(dialect, table);
  return `create table ${qualified(dialect, table)} (\n  ${clauses.join(',\n  ')}\n)${table.options}`;
}

/** For a constraint that is `standalone`. */
export function createIndex(dialect: Dialect, table: QualifiedName, index: Constraint): string {
  if (index.sql !== undefined || index.kind !== 'index') return index.sql!;
  const name = dialect.syntax.quoteIdentifier(index.name!);
  return `create index ${name} on ${qualified(dialect, table)} ${indexedColumns(dialect, index)}`;
}

export function createView(dialect: Dialect, view: ViewDescription): string {
  return `create view ${qualified(dialect, view)} as ${view.sql!}`;
}

/** One statement for all the actions, or none if there are none. */
export function alterTable(dialect: Dialect, table: QualifiedName, actions: readonly string[]): string[] {
  if (actions.length === 0) return [];
  const gap = actions.length === 1 ? ' ' : '\n  ';
  return [`alter table ${qualified(dialect, table)}${gap}${actions.join(`,${gap}`)}`];
}

export function addForeignKeys(dialect: Dialect, table: QualifiedName, constraints: readonly Constraint[]): string[] {
  if (!dialect.ddl.altersForeignKeys) return [];
  const keys = constraintsOf({ constraints }, 'foreign key');
  return alterTable(
    dialect,
    table,
    keys.map((key) => `add ${constraintClause(dialect, key)}`),
  );
}

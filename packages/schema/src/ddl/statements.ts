import type {
  IndexDescription,
  QualifiedName,
  SchemaDescription,
  TableDescription,
} from '../description/description.js';
import type { Dialect } from '../dialect.js';
import { checkClause, columnClause, foreignKeyClause, primaryKeyClauses, qualified, uniqueClause } from './clauses.js';

export interface Statement {
  readonly sql: string;
  /** What it does, to follow "could not" in a message. */
  readonly purpose: string;
  /** Takes away what it made, for a database whose rollback does not. */
  readonly undo?: string;
}

/** Foreign keys come after all the tables where they can, so that tables may refer to one another. */
export function createStatements(dialect: Dialect, schema: SchemaDescription): Statement[] {
  const { ddl, syntax } = dialect;
  return [
    ...schema.namespaces.map((name) => ({
      sql: `create schema if not exists ${syntax.quoteIdentifier(name)}`,
      purpose: `create the schema "${name}"`,
    })),
    ...schema.enums.map((type) => {
      const members = type.values.map((value) => ddl.literal(value, { kind: 'text' }));
      return {
        sql: `create type ${qualified(dialect, type)} as enum (${members.join(', ')})`,
        purpose: `create the enum type "${type.name}"`,
      };
    }),
    ...schema.sequences.map((sequence) => ({
      sql: ddl.createSequence(sequence),
      purpose: `create the sequence "${sequence.name}"`,
      undo: ddl.dropSequence(sequence),
    })),
    ...schema.tables.map((table) => createTable(dialect, table)),
    ...schema.tables.flatMap((table) => table.indexes.map((index) => createIndex(dialect, table, index))),
    ...schema.tables.flatMap((table) => addForeignKeys(dialect, table)),
    ...schema.views.map((view) => ({
      sql: `create view ${qualified(dialect, view)} as ${view.sql}`,
      purpose: `create the view "${view.name}"`,
      undo: drop(dialect, 'view', [view]).sql,
    })),
  ];
}

/** Where tables cannot be dropped together, these need the checking of foreign keys turned off. */
export function dropStatements(dialect: Dialect, { views, tables, sequences, enums }: SchemaDescription): Statement[] {
  const { ddl } = dialect;
  const groups = ddl.dropsTablesTogether && tables.length > 0 ? [tables] : tables.map((table) => [table]);
  return [
    ...views.toReversed().map((view) => drop(dialect, 'view', [view])),
    ...groups.map((group) => drop(dialect, 'table', group)),
    ...sequences.map((sequence) => ({
      sql: ddl.dropSequence(sequence),
      purpose: `drop the sequence "${sequence.name}"`,
    })),
    ...enums.map((type) => drop(dialect, 'type', [type])),
  ];
}

function drop(dialect: Dialect, kind: 'table' | 'view' | 'type', objects: readonly QualifiedName[]): Statement {
  return {
    sql: `drop ${kind} if exists ${objects.map((object) => qualified(dialect, object)).join(', ')}`,
    purpose: objects.length === 1 ? `drop the ${kind} "${objects[0]!.name}"` : `drop the ${kind}s`,
  };
}

function createTable(dialect: Dialect, table: TableDescription): Statement {
  const { ddl } = dialect;
  const clauses = [
    ...table.columns.map((column) => columnClause(dialect, column)),
    ...primaryKeyClauses(dialect, table),
    ...table.uniques.map((unique) => uniqueClause(dialect, unique)),
    ...table.checks.map((check) => checkClause(dialect, check)),
    ...(ddl.altersForeignKeys ? [] : table.foreignKeys.map((key) => foreignKeyClause(dialect, key))),
  ];
  return {
    sql: `create table ${qualified(dialect, table)} (\n  ${clauses.join(',\n  ')}\n)${ddl.tableOptions}`,
    purpose: `create the table "${table.name}"`,
    undo: drop(dialect, 'table', [table]).sql,
  };
}

function createIndex(dialect: Dialect, table: QualifiedName, index: IndexDescription): Statement {
  const { syntax } = dialect;
  const columns = index.columns.map(
    ({ name, prefix }) => syntax.quoteIdentifier(name) + (prefix === undefined ? '' : `(${prefix})`),
  );
  return {
    sql: `create index ${syntax.quoteIdentifier(index.name)} on ${qualified(dialect, table)} (${columns.join(', ')})`,
    purpose: `create the index "${index.name}"`,
  };
}

function addForeignKeys(dialect: Dialect, table: TableDescription): Statement[] {
  if (!dialect.ddl.altersForeignKeys || table.foreignKeys.length === 0) return [];
  const additions = table.foreignKeys.map((key) => `add ${foreignKeyClause(dialect, key)}`);
  return [
    {
      sql: `alter table ${qualified(dialect, table)} ${additions.join(', ')}`,
      purpose: `add the foreign keys of "${table.name}"`,
    },
  ];
}

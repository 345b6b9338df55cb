import type { EntityDefinition, NamingStrategy } from '@perdure/core';
import {
  lazy,
  buildMetamodel,
  type Column,
  type ForeignKey,
  type MappingFeatures,
  type Metamodel,
  type StorageType,
  type Table,
} from '@perdure/core/internal';
import { z } from 'zod';
import { labelOf } from './description/description.js';
import { includesAll } from './diff/matching.js';
import { parseOptions } from './options.js';

/** What `erDiagram` takes: the same as `createOrm` does. */
export interface DiagramOptions {
  readonly entities: readonly EntityDefinition[];
  readonly naming?: NamingStrategy | undefined;
}

// The mapping checks both.
const OPTIONS = lazy(() =>
  z.strictObject({
    entities: z.custom<EntityDefinition[]>(),
    naming: z.custom<NamingStrategy>().optional(),
  }),
);

const ANY_DATABASE: MappingFeatures = {
  databaseName: 'any database',
  schemas: true,
  arrays: true,
  nativeEnums: true,
  deferrableForeignKeys: true,
  deferrableUniques: true,
  maxIdentifierBytes: Infinity,
  maxDecimalPrecision: 1000,
  maxDecimalScale: 1000,
};

/**
 * A Mermaid diagram of the mapped tables, their columns and their relations. It needs no database.
 *
 * @example
 * ```ts
 * await writeFile('schema.mmd', erDiagram({ entities }));
 * ```
 */
export function erDiagram(options: DiagramOptions): string {
  const { entities, naming } = parseOptions('erDiagram', OPTIONS(), options);
  const metamodel = buildMetamodel(entities, { features: ANY_DATABASE, naming });
  const links = linkLines(metamodel);
  const lines = ['erDiagram'];
  for (const table of metamodel.tables) {
    if (links.has(table)) continue;
    lines.push(`  ${nameOf(table)} {`, ...table.columns.map((column) => `    ${attribute(column)}`), '  }');
  }
  for (const table of metamodel.tables) {
    lines.push(...(links.get(table) ?? table.foreignKeys.map((key) => relationLine(table, key))));
  }
  return `${lines.join('\n')}\n`;
}

/** Mermaid shows `#34;` as the character with that number, and takes no other escapes. */
function quoted(text: string): string {
  const escape = (character: string): string => `#${character.codePointAt(0)!};`;
  // Even in quotes, "direction TB" is read as a statement.
  return `"${text.replace(/[^\p{L}\p{N} ._,()-]|(?<=direction) |(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/giu, escape)}"`;
}

function nameOf(table: Table): string {
  return quoted(labelOf(table));
}

function typeOf(storage: StorageType): string {
  if (storage.kind === 'array') return `${typeOf(storage.element)}[]`;
  return 'length' in storage ? `${storage.kind}(${storage.length})` : storage.kind;
}

/** An attribute's name cannot be quoted, so an odd one is given in full in its comment. */
function attribute(column: Column): string {
  const { table, name, storage, nullable } = column;
  const plain = name.replace(/\W+/g, '_').replace(/^(?=\d|[pfu]k$)/i, '_');
  const keys = [
    table.primaryKey.includes(column) && 'PK',
    table.foreignKeys.some(({ columns }) => columns.includes(column)) && 'FK',
    table.uniques.some(({ columns }) => columns.length === 1 && columns[0] === column) && 'UK',
  ].filter(Boolean);
  const notes = [plain !== name && name, nullable && 'nullable'].filter(Boolean).join(', ');
  return [typeOf(storage), plain, keys.join(', '), notes && quoted(notes)].filter(Boolean).join(' ');
}

/** A solid line where the foreign key is part of the row's own key. */
function relationLine(table: Table, { columns, target }: ForeignKey): string {
  const keys = [table.primaryKey, ...table.uniques.map((unique) => unique.columns)];
  const isSingle = keys.some((key) => key.length > 0 && includesAll(columns, key));
  const one = columns.some(({ nullable }) => nullable) ? '|o' : '||';
  const line = includesAll(table.primaryKey, columns) ? '--' : '..';
  const label = quoted(columns.map(({ name }) => name).join(', '));
  return `  ${nameOf(target)} ${one}${line}${isSingle ? 'o|' : 'o{'} ${nameOf(table)} : ${label}`;
}

/** A link table is drawn as one line between the tables that it links. */
function linkLines({ entities }: Metamodel): Map<Table, string[]> {
  const lines = new Map<Table, string[]>();
  for (const relation of entities.flatMap(({ relations }) => relations)) {
    if (relation.kind !== 'to-many' || relation.join.kind !== 'link-table' || !relation.owning) continue;
    const [from, to] = [relation.holder, relation.target].map(({ tables }) => nameOf(tables.at(-1)!));
    const { table } = relation.join;
    lines.set(table, [`  ${from!} ${relation.exclusive ? '|o' : '}o'}..o{ ${to!} : ${nameOf(table)}`]);
  }
  return lines;
}

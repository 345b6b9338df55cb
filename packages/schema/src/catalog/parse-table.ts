import type { SqlSyntax } from '@perdure/core/internal';
import type { ColumnDescription, Constraint } from '../description/description.js';
import { closing, is, splitList, tokenize } from '../sql/tokens.js';
import { findNamed } from './catalog.js';
import { CONSTRAINT_WORDS, INDEX_WORDS, parseConstraint, skipsConflictClause } from './parse-constraints.js';
import { TokenReader } from './token-reader.js';

/*
 * SQLite keeps a table only as the text that made it, and MySQL tells all about one only as such a text. Whatever no
 * mapping can express is kept as it is written, so that a migration does not lose it.
 */

export interface ParsedColumn extends Omit<ColumnDescription, 'storage' | 'identity'> {
  readonly autoIncrement: boolean;
  readonly comment: string | undefined;
}

export interface ParsedTable {
  readonly columns: readonly ParsedColumn[];
  readonly constraints: readonly Constraint[];
  readonly options: string;
  readonly comment: string | undefined;
}

const ATTRIBUTE_WORDS = [
  ...['constraint', 'primary', 'unique', 'check', 'references', 'not', 'null', 'default', 'collate'],
  ...['generated', 'as', 'auto_increment', 'autoincrement', 'on', 'comment', 'invisible'],
];

export function parseTable(sql: string, syntax: SqlSyntax, { hasIndexes }: { hasIndexes: boolean }): ParsedTable {
  const tokens = tokenize(sql, syntax);
  const open = tokens.findIndex((token) => is(token, '('));
  const close = closing(tokens, open);
  const columns: ParsedColumn[] = [];
  const constraints: Constraint[] = [];
  for (const definition of splitList(tokens.slice(open + 1, close))) {
    const reader = new TokenReader(sql, definition);
    if (hasIndexes && reader.sees('period')) continue;
    if (reader.sees(...CONSTRAINT_WORDS, ...(hasIndexes ? INDEX_WORDS : []))) {
      // SQLite needs no commas between constraints.
      while (!reader.isDone) constraints.push(parseConstraint(reader));
    } else {
      columns.push(parseColumn(reader, constraints));
    }
  }
  const options = tokens.slice(close + 1);
  const comment = options.findIndex((token) => is(token, 'comment'));
  return {
    columns,
    constraints: constraints.map((constraint) => withRealNames(constraint, columns)),
    options: options.length === 0 ? '' : ` ${sql.slice(options[0]!.start, options.at(-1)!.end)}`,
    comment: comment < 0 ? undefined : options[comment + 2]?.text,
  };
}

/** Spells the constraint's columns as the table does, and leaves out words that are not columns. */
export function withRealNames(constraint: Constraint, columns: readonly { readonly name: string }[]): Constraint {
  const names = constraint.columns.flatMap((name) => findNamed(columns, name, true)?.name ?? []);
  return { ...constraint, columns: [...new Set(names)] };
}

function parseColumn(reader: TokenReader, constraints: Constraint[]): ParsedColumn {
  const name = reader.next();
  reader.skipTo(...ATTRIBUTE_WORDS);
  const column: { -readonly [Key in keyof ParsedColumn]: ParsedColumn[Key] } = {
    name,
    type: reader.textFrom(1),
    nullable: true,
    default: undefined,
    computed: undefined,
    autoIncrement: false,
    comment: undefined,
  };
  const extras: string[] = [];
  while (!reader.isDone) {
    const start = reader.position;
    if (reader.takes('constraint')) reader.skip();
    if (reader.sees('primary', 'unique', 'check', 'references')) {
      reader.position = start;
      constraints.push(parseConstraint(reader, name));
    } else if (reader.takes('not', 'null')) {
      column.nullable = false;
      if (skipsConflictClause(reader)) extras.push(reader.textFrom(start));
    } else if (reader.takes('default')) {
      column.default = parseDefault(reader);
    } else if (reader.takes('collate')) {
      reader.skip();
      column.type += ` ${reader.textFrom(reader.position - 2)}`;
    } else if (reader.takes('generated', 'always', 'as') || reader.takes('as')) {
      column.computed = reader.textOf(reader.group());
      column.virtual = !reader.takes('stored');
      reader.takes('virtual');
    } else if (reader.takes('auto_increment') || reader.takes('autoincrement')) {
      column.autoIncrement = true;
    } else if (!reader.takes('null')) {
      const isComment = reader.sees('comment');
      reader.skip();
      if (isComment) column.comment = reader.peek()?.text;
      reader.skipTo(...ATTRIBUTE_WORDS);
      extras.push(reader.textFrom(start));
    }
  }
  return { ...column, extra: extras.join(' ') };
}

function parseDefault(reader: TokenReader): string | undefined {
  if (reader.takes('null')) return undefined;
  const start = reader.position;
  reader.skip();
  reader.skipTo(...ATTRIBUTE_WORDS);
  return reader.textFrom(start);
}

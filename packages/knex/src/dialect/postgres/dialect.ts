import type { Column, StoredValue } from '@perdure/core/internal';
import { Composer } from '../../sql/composer.js';
import type { Bindings } from '../../sql/template.js';
import { encodeWith, isInteger } from '../../values/codecs.js';
import { ascending, type Dialect, type WriteDialect } from '../dialect.js';
import { expandedList } from '../expanded-list.js';
import { tuple, type ExpressionDialect, type Operand, type QueryDialect } from '../query-dialect.js';
import { postgresCodecs as codecs } from './codecs.js';
import { postgresDdl, qualifiedName, quoteIdentifier } from './ddl.js';
import { castType, postgresExpressions } from './expressions.js';

export interface PostgresFacts {
  readonly defaultSchema: string | undefined;
  readonly standardStrings: boolean;
  readonly foldingCollation: string | undefined;
}

export function postgresDialect(facts: PostgresFacts): Dialect {
  const expressions = postgresExpressions(facts.foldingCollation);
  const storage = { kind: 'text' } as const;
  return {
    features: {
      databaseName: 'PostgreSQL',
      schemas: true,
      arrays: true,
      nativeEnums: true,
      deferrableForeignKeys: true,
      deferrableUniques: true,
      maxIdentifierBytes: 63,
      maxDecimalPrecision: 1000,
      maxDecimalScale: 1000,
      nullsSort: 'last',
    },
    syntax: {
      backslashEscapes: !facts.standardStrings,
      escapeStrings: true,
      dollarQuotes: true,
      doubleQuotedStrings: false,
      backtickIdentifiers: false,
      bracketIdentifiers: false,
      nestedComments: true,
      hashComments: false,
      questionOperators: true,
      pipesMeanOr: false,
      nullsOrdering: true,
      schemaPrefix: facts.defaultSchema === undefined ? '' : `${quoteIdentifier(facts.defaultSchema)}.`,
      quoteIdentifier,
      tableName: qualifiedName,
      lowerCase: (sql) => expressions.functions.lower([{ sql: `(${sql})`, storage }], storage),
      sortable: (sql) => sql,
      bindable: (value, type) => encodeWith(codecs.encoder(type), value),
    },
    ddl: postgresDdl,
    codecs,
    composer: new Composer('pg'),
    placeholders: { numbered: true, limit: 65_535 },
    expressions,
    queries: postgresQueries(expressions),
    writes,
  };
}

/** A subquery with no rows, whose type is the column's real one: the mapping may not know it exactly. */
function noValueOf(column: Column): string {
  return `(select ${quoteIdentifier(column.name)} from ${qualifiedName(column.table)} where false)`;
}

function arrayLike(column: Column, placeholder: string): string {
  return `coalesce(${placeholder}, array${noValueOf(column)})`;
}

const writes: WriteDialect = {
  maxStatementBytes: 64 * 1024 * 1024,
  // A prepared statement whose result changes its type fails, as it would when the column is widened.
  returning: (column) => ` returning ${column}::text`,
  returnsIdsUnordered: false,
  generatedValue: 'default',
  emptyRow: 'default values',
  rowsFromArrays(columns) {
    const arrays = columns.map((column, index) => arrayLike(column, `$${index + 1}`));
    return `unnest(${arrays.join(', ')}) as v(${columns.map((_, index) => `column${index + 1}`).join(', ')})`;
  },
  // The first row gives the types. Its nulls match no key.
  rowsFromValues: (columns, rows) => `(values (${[columns.map(noValueOf).join(', '), ...rows].join('), (')}))`,
  updateJoin: { kind: 'from' },
  // The offset keeps the planner from joining the updated table in before the locks.
  lockingInOrder: (source, target, match) =>
    `(select v.* from ${source}, lateral (select from ${target} where ${match} for no key update) as locked offset 0) as v`,
  checksDeletesAfter: 'statement',
  seePastSnapshot: false,
  upsertNamesKey: true,
  async nextValues(sequence, count, send) {
    const sql = 'select nextval($1::text::regclass) from generate_series(1, $2::int4)';
    const { rows } = await send({ sql, bindings: [qualifiedName(sequence), count], reusable: true });
    return ascending(rows.map(([value]) => BigInt(value as string)));
  },
};

/** A plan made for any list searches it from end to end for each row. One made for this list hashes it. */
const LONGEST_PREPARED_LIST = 100;
const LONGEST_EXPANDED_LIST = 1000;
const ENDS_WITH_IN = /(?:\b(not)\s+)?\bin(?:\s|--.*\n|\/\*[^*]*\*\/)*$/i;

function postgresQueries(expressions: ExpressionDialect): QueryDialect {
  return {
    inList(operands) {
      if (operands.some(({ storage }) => storage.kind === 'array')) return expandedList(operands, codecs, expressions);
      const single = operands.length === 1;
      const arrays = operands.map((operand) => arrayBinder(operand, single));
      const left = tuple(operands.map((operand) => expressions.comparable(operand, operand, true)[0]));
      return {
        before: single ? `${left} = any(` : `${left} in (select * from unnest(`,
        after: single ? ')' : '))',
        list(list, bindings) {
          if (list.length > LONGEST_PREPARED_LIST) bindings.reusable = false;
          const valuesAt = (index: number): readonly StoredValue[] =>
            single ? list : list.map((item) => (item as StoredValue[])[index]!);
          return arrays.map((bind, index) => bind(valuesAt(index), bindings)).join(', ');
        },
      };
    },
    nativeList(sql, values, bindings) {
      if (values.length > 0 && values.length <= LONGEST_EXPANDED_LIST) return undefined;
      const ending = ENDS_WITH_IN.exec(sql.slice(-200));
      if (!ending) return undefined;
      return `${sql.slice(0, -ending[0].length)}${ending[1] ? ' <> all' : ' = any'}(${bindings.add(values)})`;
    },
    noLimit: 'all',
    limitsInSubqueries: true,
    locks: {
      namesTables: true,
      clause: ({ mode, wait }, aliases) =>
        `for ${mode === 'write' ? 'update' : 'share'} of ${aliases.join(', ')}` +
        { wait: '', 'skip-locked': ' skip locked', 'no-wait': ' nowait' }[wait],
    },
    liftLimits: (sql) => sql,
    recursesLaterally: true,
    subqueriesSeeWrites: false,
    assignsInOrder: false,
  };
}

function arrayBinder(
  { storage, column }: Operand,
  inferred: boolean,
): (values: readonly StoredValue[], bindings: Bindings) => string {
  const encoder = codecs.encoder(storage);
  return (values, bindings) => {
    const placeholder = bindings.add(encoder ? values.map(encoder) : values);
    if (inferred && (!isInteger(storage) || fitsAnyColumn(values))) return placeholder;
    if (column && !isInteger(storage) && storage.kind !== 'json') return arrayLike(column, placeholder);
    return `${placeholder}::${castType(storage)}[]`;
  };
}

/**
 * A list is hashed only if it has the column's own type, but is refused if a value is too large for that type.
 * A short list needs no hashing, so it takes no chance on a `smallint` column.
 */
function fitsAnyColumn(values: readonly StoredValue[]): boolean {
  const bound = values.length > LONGEST_EXPANDED_LIST ? 2 ** 31 : 2 ** 15;
  return values.every((value) => (value as number) < bound && (value as number) >= -bound);
}

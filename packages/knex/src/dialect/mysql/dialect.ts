import type { Sequence } from '@perdure/core/internal';
import { Composer } from '../../sql/composer.js';
import type { Send } from '../../sql/statement.js';
import { encodeWith, toBuffer, type Codecs } from '../../values/codecs.js';
import { decoderFor } from '../../values/decoders.js';
import { timestampEncoder } from '../../values/timestamp.js';
import { ascending, blockEndingAt, type Dialect, type WriteDialect } from '../dialect.js';
import { expandedList } from '../expanded-list.js';
import type { ExpressionDialect, QueryDialect, StatementNeeds } from '../query-dialect.js';
import { mysqlDdl, quoteIdentifier } from './ddl.js';
import { MAX_PRECISION, MAX_SCALE, mysqlExpressions } from './expressions.js';
import type { MysqlFacts } from './facts.js';

/** Sessions run in UTC, so this text suits both `datetime` and `timestamp` columns. */
const encodeTimestamp = timestampEncoder('');

const codecs: Codecs = {
  encoder: ({ kind }) => (kind === 'timestamp' ? encodeTimestamp : kind === 'binary' ? toBuffer : undefined),
  decoder: decoderFor,
};

const UNLIMITED_DEPTH = 4_294_967_295;
const SORTED_BYTES = 65_536;

/** By default, MariaDB ends a recursion after 1,000 steps and both servers sort by 1,024 bytes, with no error. */
function liftLimits(sql: string, { recursive, longSortKeys }: StatementNeeds, mariadb: boolean): string {
  const settings: string[] = [];
  if (recursive)
    settings.push(`${mariadb ? 'max_recursive_iterations' : 'cte_max_recursion_depth'} = ${UNLIMITED_DEPTH}`);
  if (longSortKeys > 0) {
    settings.push(`max_sort_length = ${SORTED_BYTES}`, `sort_buffer_size = ${32 * SORTED_BYTES * longSortKeys}`);
  }
  if (settings.length === 0) return sql;
  if (mariadb) return `set statement ${settings.join(', ')} for ${sql}`;
  return sql.replace(/^\w+/, `$& /*+ ${settings.map((setting) => `SET_VAR(${setting})`).join(' ')} */`);
}

export function mysqlDialect(facts: MysqlFacts): Dialect {
  const expressions = mysqlExpressions(facts);
  return {
    features: {
      databaseName: facts.mariadb ? 'MariaDB' : 'MySQL',
      schemas: false,
      arrays: false,
      nativeEnums: false,
      deferrableForeignKeys: false,
      deferrableUniques: false,
      maxIdentifierBytes: 64,
      maxDecimalPrecision: MAX_PRECISION,
      maxDecimalScale: MAX_SCALE,
      nullsSort: 'first',
    },
    syntax: {
      backslashEscapes: facts.backslashEscapes,
      escapeStrings: false,
      dollarQuotes: false,
      doubleQuotedStrings: !facts.ansiQuotes,
      backtickIdentifiers: true,
      bracketIdentifiers: false,
      nestedComments: false,
      hashComments: true,
      questionOperators: false,
      pipesMeanOr: facts.pipesMeanOr,
      nullsOrdering: false,
      schemaPrefix: '',
      quoteIdentifier,
      tableName: ({ name }) => quoteIdentifier(name),
      lowerCase: (sql) => `lower(${sql})`,
      sortable: (sql) => sql,
      bindable: (value, storage) => encodeWith(codecs.encoder(storage), value),
    },
    ddl: mysqlDdl(facts, codecs),
    codecs,
    composer: new Composer('mysql2'),
    // With more values than the protocol takes, the driver writes them into the text.
    placeholders: { numbered: false, limit: Infinity },
    expressions,
    queries: mysqlQueries(facts, expressions),
    writes: mysqlWrites(facts),
  };
}

function mysqlQueries({ mariadb }: MysqlFacts, expressions: ExpressionDialect): QueryDialect {
  return {
    inList: (operands) => expandedList(operands, codecs, expressions),
    nativeList: (sql, values) => (values.length === 0 ? `${sql}(select null from dual where false)` : undefined),
    noLimit: '18446744073709551615',
    limitsInSubqueries: false,
    locks: {
      namesTables: !mariadb,
      clause({ mode, wait }, aliases) {
        const share = mariadb ? 'lock in share mode' : 'for share';
        const tables = mariadb ? '' : ` of ${aliases.join(', ')}`;
        const waiting = { wait: '', 'skip-locked': ' skip locked', 'no-wait': ' nowait' }[wait];
        return `${mode === 'write' ? 'for update' : share}${tables}${waiting}`;
      },
    },
    liftLimits: (sql, needs) => liftLimits(sql, needs, mariadb),
    recursesLaterally: false,
    subqueriesSeeWrites: true,
    assignsInOrder: true,
  };
}

function mysqlWrites(facts: MysqlFacts): WriteDialect {
  return {
    maxStatementBytes: Math.min(facts.maxPacketBytes * 0.9, 64 * 1024 * 1024),
    returning: facts.returning ? (column) => ` returning ${column}` : undefined,
    returnsIdsUnordered: false,
    generatedValue: 'default',
    emptyRow: '() values ()',
    rowsFromArrays: undefined,
    // The first branch has no rows. It gives the names, and the collations that let a key use its index.
    rowsFromValues(columns, rows) {
      const names = columns.map(({ name, storage }, index) => {
        // In a union with a bit column, a number would become text.
        const value = quoteIdentifier(name) + (storage.kind === 'boolean' ? ' + 0' : '');
        return `${value} as column${index + 1}`;
      });
      const first = `select ${names.join(', ')} from ${quoteIdentifier(columns[0]!.table.name)} where false`;
      return `(${[first, ...rows].join(' union all select ')})`;
    },
    updateJoin: { kind: 'join', keyword: 'straight_join' },
    checksDeletesAfter: 'each row',
    seePastSnapshot: true,
    upsertNamesKey: false,
    nextValues: facts.mariadb ? fromSequence : fromCounter,
  };
}

async function fromSequence({ name }: Sequence, count: number, send: Send): Promise<bigint[]> {
  const numbers = 'perdure_numbers';
  const query =
    `with recursive ${numbers}(n) as (select 1 union all select n + 1 from ${numbers} where n < ?) ` +
    `select nextval(${quoteIdentifier(name)}) from ${numbers}`;
  const sql = liftLimits(query, { recursive: true, longSortKeys: 0 }, true);
  const { rows } = await send({ sql, bindings: [count], reusable: true });
  return ascending(rows.map(([value]) => BigInt(value as string)));
}

async function fromCounter({ name }: Sequence, count: number, send: Send): Promise<bigint[]> {
  const sql =
    `insert into ${quoteIdentifier(name)} (id, last_id) values (1, last_insert_id(?)) ` +
    'on duplicate key update last_id = last_insert_id(last_id + ?)';
  const { insertId } = await send({ sql, bindings: [BigInt(count), BigInt(count)], reusable: true });
  return blockEndingAt(BigInt(insertId!), count);
}

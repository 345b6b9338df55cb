import type { StoredValue } from '@perdure/core/internal';
import { Composer } from '../../sql/composer.js';
import { encodeWith, type Codecs } from '../../values/codecs.js';
import { blockEndingAt, type Dialect, type WriteDialect } from '../dialect.js';
import { tuple, type ExpressionDialect, type Operand, type QueryDialect } from '../query-dialect.js';
import type { Catalog } from './catalog.js';
import { isNarrowDecimal, sqliteCodecs } from './codecs.js';
import { quoteIdentifier, sqliteDdl } from './ddl.js';
import { sqliteExpressions } from './expressions.js';

export function sqliteDialect(catalog: Catalog): Dialect {
  const codecs = sqliteCodecs(catalog);
  const expressions = sqliteExpressions(catalog);
  return {
    features: {
      databaseName: 'SQLite',
      schemas: false,
      arrays: false,
      nativeEnums: false,
      deferrableForeignKeys: true,
      deferrableUniques: false,
      maxIdentifierBytes: Infinity,
      maxDecimalPrecision: 1000,
      maxDecimalScale: 1000,
      nullsSort: 'first',
    },
    syntax: {
      backslashEscapes: false,
      escapeStrings: false,
      dollarQuotes: false,
      doubleQuotedStrings: false,
      backtickIdentifiers: true,
      bracketIdentifiers: true,
      nestedComments: false,
      hashComments: false,
      questionOperators: false,
      pipesMeanOr: false,
      nullsOrdering: true,
      schemaPrefix: '',
      quoteIdentifier,
      tableName: ({ name }) => quoteIdentifier(name),
      lowerCase: (sql) => `perdure_lower(${sql})`,
      sortable: (sql, storage) => (isNarrowDecimal(storage) ? sql : expressions.sortable({ sql, storage })),
      bindable: (value, storage) => encodeWith(codecs.encoder(storage), value),
    },
    ddl: sqliteDdl(codecs),
    codecs,
    composer: new Composer('better-sqlite3'),
    placeholders: { numbered: false, limit: 32_766 },
    expressions,
    queries: sqliteQueries(codecs, expressions),
    writes,
  };
}

const writes: WriteDialect = {
  maxStatementBytes: 64 * 1024 * 1024,
  returning: (column) => ` returning ${column}`,
  returnsIdsUnordered: true,
  generatedValue: 'null',
  emptyRow: 'default values',
  rowsFromArrays: undefined,
  rowsFromValues: (_, rows) => `(values (${rows.join('), (')}))`,
  updateJoin: { kind: 'from' },
  checksDeletesAfter: 'statement, but for actions',
  seePastSnapshot: false,
  upsertNamesKey: true,
  async nextValues({ name }, count, send) {
    const sql =
      `insert into ${quoteIdentifier(name)} (id, last_id) values (1, ?) ` +
      'on conflict (id) do update set last_id = last_id + excluded.last_id returning last_id';
    const { rows } = await send({ sql, bindings: [count], reusable: true, wideIntegers: true });
    return blockEndingAt(rows[0]![0] as bigint, count);
  },
};

const LONGEST_EXPANDED_LIST = 1000;

/** JSON has no bytes, and SQLite may read its fractions inexactly, so those travel as text. */
function toJson(value: unknown): string {
  if (Buffer.isBuffer(value)) return `"${value.toString('hex')}"`;
  if (typeof value === 'number') return Number.isSafeInteger(value) ? String(value) : `"${value}"`;
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

function fromJson(sql: string, { storage }: Operand): string {
  if (storage.kind === 'binary') return `unhex(${sql})`;
  return storage.kind === 'float' || isNarrowDecimal(storage) ? `perdure_number(${sql})` : sql;
}

function sqliteQueries(codecs: Codecs, expressions: ExpressionDialect): QueryDialect {
  return {
    inList(operands) {
      // A computed decimal is text, whatever its precision.
      const items = operands.map((operand): Operand => {
        const computed = operand.storage.kind === 'decimal' && !operand.column;
        return { sql: '', storage: computed ? { kind: 'decimal' } : operand.storage, constant: true };
      });
      const sides = operands.map((operand, index) => {
        // With the plus, an item is converted to the column's type as a parameter would be.
        const sql = fromJson(operands.length === 1 ? '+value' : `value ->> ${index}`, items[index]!);
        return expressions.comparable(operand, { ...items[index]!, sql }, true);
      });
      const encoders = items.map(({ storage }) => codecs.encoder(storage));
      const encode = (value: StoredValue, index = 0): string => toJson(encodeWith(encoders[index], value));
      const encodeItem = (item: StoredValue): string =>
        operands.length === 1 ? encode(item) : `[${(item as StoredValue[]).map(encode).join()}]`;
      return {
        before: `${tuple(sides.map(([left]) => left))} in (select ${sides.map(([, right]) => right).join(', ')} from json_each(`,
        after: '))',
        list: (list, bindings) => bindings.add(`[${list.map(encodeItem).join()}]`),
      };
    },
    nativeList(sql, values, bindings) {
      if (values.length <= LONGEST_EXPANDED_LIST) return values.length === 0 ? `${sql}()` : undefined;
      const tagged = values.map((value) => {
        const json = toJson(value);
        if (typeof value === 'string' || !json.startsWith('"')) return json;
        return typeof value === 'number' ? `[${json}]` : `{"hex":${json}}`;
      });
      const item = `case type when 'array' then perdure_number(value ->> 0) when 'object' then unhex(value ->> 'hex') else value end`;
      return `${sql}(select ${item} from json_each(${bindings.add(`[${tagged.join()}]`)}))`;
    },
    noLimit: '-1',
    limitsInSubqueries: true,
    locks: undefined,
    liftLimits: (sql) => sql,
    recursesLaterally: false,
    subqueriesSeeWrites: true,
    assignsInOrder: false,
  };
}

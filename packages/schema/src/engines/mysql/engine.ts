import type { StoredColumn } from '../../catalog/catalog.js';
import { qualified } from '../../ddl/clauses.js';
import type { MappedColumn } from '../../description/mapped-schema.js';
import type { Dialect } from '../../dialect.js';
import { unlessRefused, valueOf } from '../../sql/rows.js';
import { inTransaction, isTextual, steps, type Engine } from '../engine.js';
import { alterMysqlTable } from './alter-table.js';
import { mysqlIdentity, readMysqlCatalog } from './catalog.js';
import { readMysqlType } from './types.js';

/** The note in which `explain` gives the query as it was understood. */
const REWRITTEN_QUERY = 1003;
/** A column of a subquery that the server keeps in a table, and names after its text. */
const NAMED_AS_WRITTEN = /(`<subquery\d+>`)\.`(?:[^`]|``)*`/g;
const ENCODING = / (?:character set|collate) \w+(?: collate \w+)?$/i;

export function mysqlEngine(dialect: Dialect): Engine {
  const { ddl, syntax } = dialect;
  // MariaDB has sequences, and MySQL gets a counter table in their place.
  const hasSequences = ddl.createSequence({ schema: undefined, name: 's' }).startsWith('create sequence');
  /** Locks are the server's, so the name tells databases apart. Deployers of different releases must agree on it. */
  const lockName = (table: string): string =>
    `concat('perdure_', left(sha2(concat(database(), '.', ${ddl.literal(table, { kind: 'char', length: 1 })}), 256), 40))`;
  return {
    ...dialect,
    client: 'mysql2',
    ignoresCaseOfColumns: true,
    ignoresCaseOfTables: async (run) => Number(await valueOf(run, 'select @@lower_case_table_names')) !== 0,
    isLooselyTyped: false,
    foreignKeysFixTypes: true,
    restrictIsNoAction: true,

    readCatalog: (run) => readMysqlCatalog(run, dialect),
    readType: (type) => readMysqlType(type, syntax),
    async understand(run, query) {
      // MariaDB needs the extra word, and MySQL refuses it.
      if (!(await unlessRefused(run(`explain /*M! extended */ ${query}`)))) return undefined;
      const { rows } = await run('show warnings');
      const note = rows.find(([, code]) => Number(code) === REWRITTEN_QUERY)?.[2] as string | undefined;
      return note?.replace(NAMED_AS_WRITTEN, '$1');
    },
    asType: (expression) => `(${expression})`,
    retype: (column, wanted) => retype(column, wanted, dialect),
    identityFor: mysqlIdentity,

    dropForeignKey: 'drop foreign key',
    alterTable: (change) => steps(alterMysqlTable(dialect, change)),
    renameSequence: (from, to) => `rename table ${qualified(dialect, from)} to ${qualified(dialect, to)}`,
    advanceSequence(sequence, highest) {
      const name = qualified(dialect, sequence);
      if (!hasSequences) return [`insert into ${name} (id, last_id) select 1, greatest(coalesce((${highest}), 0), 0)`];
      // `setval` takes only a literal.
      const call = ddl.literal(`select setval(${name}, `, { kind: 'char', length: 1 });
      return [`set @advance = concat(${call}, coalesce((${highest}), 0), ')')`, 'execute immediate @advance'];
    },

    migrations: {
      tryLock: async (run, table) => Number(await valueOf(run, `select get_lock(${lockName(table)}, 0)`)) === 1,
      unlock: async (run, table) => {
        await run(`select release_lock(${lockName(table)})`);
      },
      transaction: inTransaction,
      rewritesQuestionMarks: false,
      copyTo: undefined,
    },
  };
}

/** A column keeps its character set and collation, its lack of a sign, and its way of being an enum. */
function retype(column: StoredColumn, { type, storage }: MappedColumn, { ddl }: Dialect): string {
  if (isTextual(column.storage) && isTextual(storage)) {
    const encoding = ENCODING.exec(column.type)?.[0] ?? '';
    if (column.storage.kind === 'enum' && storage.kind === 'enum') {
      return `enum(${storage.values.map((value) => ddl.literal(value, storage)).join(', ')})${encoding}`;
    }
    // Whether trailing spaces count is part of the collation, and differs for `char`.
    const padsAlike = (column.storage.kind === 'char') === (storage.kind === 'char');
    return padsAlike ? type.replace(ENCODING, '') + encoding : type;
  }
  const isInteger = storage.kind === 'int' || storage.kind === 'bigint';
  return isInteger && / unsigned/.test(column.type) ? `${type} unsigned` : type;
}

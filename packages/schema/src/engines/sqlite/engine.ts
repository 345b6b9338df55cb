import { setTimeout as sleep } from 'node:timers/promises';
import { LockTimeoutError } from '@perdure/core';
import { qualified } from '../../ddl/clauses.js';
import type { Dialect } from '../../dialect.js';
import { MigrationError } from '../../errors.js';
import { unlessRefused, valueOf, type RunSql } from '../../sql/rows.js';
import { commitAfter, isTextual, type Engine } from '../engine.js';
import { alterSqliteTable } from './alter-table.js';
import { readSqliteCatalog, SQLITE_IDENTITY } from './catalog.js';
import { readSqliteType } from './types.js';

export function sqliteEngine(dialect: Dialect): Engine {
  return {
    ...dialect,
    client: 'better-sqlite3',
    ignoresCaseOfColumns: true,
    ignoresCaseOfTables: async () => true,
    isLooselyTyped: true,
    foreignKeysFixTypes: false,
    restrictIsNoAction: false,

    readCatalog: (run) => readSqliteCatalog(run, dialect),
    readType: readSqliteType,
    // SQLite keeps SQL as it was written, so there is nothing to see through.
    understand: async () => undefined,
    asType: (expression) => `(${expression})`,
    retype(column, { type, storage }) {
      const collation = column.storage.kind === 'char' ? undefined : / collate .*/is.exec(column.type)?.[0];
      return collation && isTextual(storage) ? type.replace(/ collate .*/, '') + collation : type;
    },
    identityFor: () => SQLITE_IDENTITY,

    dropForeignKey: '',
    alterTable: (change) => alterSqliteTable(dialect, change),
    renameSequence: (from, to) => `alter table ${qualified(dialect, from)} rename to ${qualified(dialect, to)}`,
    advanceSequence: (sequence, highest) => [
      `insert into ${qualified(dialect, sequence)} (id, last_id) select 1, max(coalesce((${highest}), 0), 0)`,
    ],

    migrations: {
      // Each transaction has the whole file to itself.
      tryLock: async () => true,
      unlock: async () => undefined,
      transaction: withoutCascades,
      rewritesQuestionMarks: false,
      async copyTo(run, file) {
        await run(`vacuum into ${dialect.ddl.literal(file, { kind: 'text' })}`);
        return `sqlite:${file}`;
      },
    },
  };
}

/**
 * With foreign keys on, to drop a table that is being rebuilt would delete its children. They can be turned off only
 * outside a transaction, and are checked before the commit.
 */
async function withoutCascades<Result>(run: RunSql, work: () => Promise<Result>): Promise<Result> {
  const wasOn = Number(await valueOf(run, 'pragma foreign_keys'));
  await run('pragma foreign_keys = off');
  try {
    await beginWriting(run);
    return await commitAfter(run, async () => {
      // An old database may have orphans, which are not this migration's doing.
      const before = await orphans(run);
      const result = await work();
      const after = await orphans(run);
      if (before && after && after.length > before.length) {
        const tables = [...new Set(after)].map((name) => `"${name}"`).join(', ');
        throw new MigrationError(
          `It would leave rows of ${tables} that refer to missing rows. On SQLite no delete cascades during a migration.`,
        );
      }
      return result;
    });
  } finally {
    await run(`pragma foreign_keys = ${wasOn}`);
  }
}

/** The table of each row that refers to a missing one. Undefined if a foreign key is itself malformed. */
async function orphans(run: RunSql): Promise<string[] | undefined> {
  return (await unlessRefused(run('pragma foreign_key_check')))?.rows.map(([table]) => String(table));
}

const PAUSE_MS = 50;

/** SQLite's own wait would stop the whole process, and give up after seconds. */
async function beginWriting(run: RunSql): Promise<void> {
  const patience = Number(await valueOf(run, 'pragma busy_timeout'));
  await run('pragma busy_timeout = 0');
  try {
    for (;;) {
      try {
        await run('begin immediate');
        return;
      } catch (error) {
        if (!(error instanceof LockTimeoutError)) throw error;
      }
      await sleep(PAUSE_MS);
    }
  } finally {
    await run(`pragma busy_timeout = ${patience}`);
  }
}

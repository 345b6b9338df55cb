import { ConnectionError } from '@perdure/core';
import type { Knex } from 'knex';
import { listed, MigrationError, sentenceOf } from '../errors.js';
import { unlessRefused } from '../sql/rows.js';
import type { Migration } from './files.js';
import { readApplied } from './history.js';
import type { Location } from './options.js';
import type { Interceptor, Session } from './session.js';
import { kindOf } from './statement-kinds.js';

export type Direction = 'up' | 'down';

/** A migration that ran, or in a dry run would. */
export interface MigrationRun {
  /** The name of its file. */
  readonly name: string;
  /** The statements that it sent to change something, with their values written in. */
  readonly statements: readonly string[];
}

/** Where SQLite has no transaction to keep a second deployer out, it may find its work done. */
class AlreadyApplied extends Error {}

const START = 'perdure_migration';

/** What one migration has sent so far. */
class Journal {
  readonly statements: string[] = [];
  /** The same without their values, which stay out of errors. */
  readonly succeeded: string[] = [];
  failed: string | undefined;
  sentDdl = false;

  constructor(private readonly session: Session) {}

  readonly intercept: Interceptor = async (query, send) => {
    const { sql } = query;
    const kind = kindOf(sql, this.session.engine.syntax);
    if (kind === 'transaction') return send(query);
    const spelled = this.session.spell(query);
    this.sentDdl ||= kind === 'other';
    const result = await send(query).catch((error: unknown) => {
      this.failed = sql;
      throw error;
    });
    if (kind === 'query') return result;
    this.statements.push(spelled);
    this.succeeded.push(sql);
    return result;
  };
}

/** Runs one migration through Knex's migrator. Undefined if another deployer has just done so. */
export async function applyMigration(
  session: Session,
  location: Location,
  name: string,
  migration: Migration,
  direction: Direction,
): Promise<MigrationRun | undefined> {
  const { engine, run } = session;
  const journal = new Journal(session);
  const body = async (knex: Knex): Promise<void> => {
    if (direction === 'up' && (await readApplied(session, location)).includes(name)) throw new AlreadyApplied();
    await session.intercepting(journal.intercept, () => migration[direction](knex));
  };
  const migrate = async (): Promise<boolean> => {
    const config = migratorConfig(location, name, body);
    const [, done] = (await session.knex.migrate[direction]({ ...config, name })) as [number, string[]];
    return done.length > 0;
  };

  const { transaction = true, ownTransaction = false } = migration.config ?? {};
  let isUndone = transaction || ownTransaction;
  const atomically = async (): Promise<boolean> => {
    if (engine.ddl.transactional) return migrate();
    // DDL commits what came before it, and the savepoint goes with that.
    await run(`savepoint ${START}`);
    return migrate().catch(async (error: unknown) => {
      const isOpen = error instanceof ConnectionError ? undefined : await unlessRefused(run(`rollback to ${START}`));
      isUndone = isOpen !== undefined || !journal.sentDdl;
      throw error;
    });
  };
  try {
    const didRun = await (isUndone ? session.transaction(atomically) : migrate());
    // Whoever runs SQLite's statements by hand must turn foreign keys off too, or a rebuild deletes child rows.
    const { transactional, foreignKeyChecks } = engine.ddl;
    const preamble = isUndone && transactional && foreignKeyChecks ? [foreignKeyChecks.off] : [];
    return didRun ? { name, statements: [...preamble, ...journal.statements] } : undefined;
  } catch (cause) {
    if (cause instanceof AlreadyApplied) return undefined;
    if ((cause as Partial<Error> | undefined)?.name === 'MigrationLocked') throw locked(name, cause);
    throw failure({ name, direction, cause, failed: journal.failed, applied: isUndone ? [] : journal.succeeded });
  }
}

export function migratorConfig({ table }: Location, name?: string, body?: Migration['up']): Knex.MigratorConfig {
  const migrationSource: Knex.MigrationSource<string> = {
    getMigrations: async () => (name === undefined ? [] : [name]),
    getMigrationName: (each) => each,
    getMigration: async () => ({ up: body, down: body }) as Knex.Migration,
  };
  return { tableName: table, migrationSource, disableTransactions: true, disableMigrationsListValidation: true };
}

function locked(name: string, cause: unknown): MigrationError {
  return new MigrationError(
    `The migrations are locked: another tool is running them, or a run was cut short and ${name} may be partly applied. ` +
      'Once you have made sure that none is running and the schema is in order, run "perdure migration unlock".',
    { cause, migration: name },
  );
}

interface Failure {
  readonly name: string;
  readonly direction: Direction;
  readonly cause: unknown;
  readonly failed: string | undefined;
  readonly applied: readonly string[];
}

function failure({ name, direction, cause, failed, applied }: Failure): MigrationError {
  const lines = [`${direction === 'up' ? 'The migration' : 'Reverting'} ${name} failed: ${sentenceOf(cause)}`];
  if (failed !== undefined) lines.push('The statement was:', listed([failed]));
  if (applied.length > 0) {
    lines.push(
      'These statements had run, and could not be rolled back:',
      listed(applied),
      `The migration still counts as ${direction === 'up' ? 'pending' : 'applied'}. Undo them by hand before you run it again.`,
    );
  }
  if (cause instanceof ConnectionError) {
    lines.push(
      'The database may have finished the last statement. See "perdure migration status" and "perdure schema check".',
    );
  } else if (applied.length === 0) {
    lines.push('It changed nothing.');
  }
  return new MigrationError(lines.join('\n'), { cause, migration: name, appliedStatements: applied });
}

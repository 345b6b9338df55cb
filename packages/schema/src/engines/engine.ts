import type { StorageType } from '@perdure/core/internal';
import type { Catalog, StoredColumn, TypeReading } from '../catalog/catalog.js';
import type { QualifiedName } from '../description/description.js';
import type { MappedColumn } from '../description/mapped-schema.js';
import type { Dialect } from '../dialect.js';
import type { Kept, TableChange } from '../diff/changes.js';
import type { RunSql } from '../sql/rows.js';

/** What reading and changing a schema need of one kind of database, beyond what creating one does. */
export interface Engine extends Dialect {
  /** The name of Knex's client for it. */
  readonly client: string;
  readonly ignoresCaseOfColumns: boolean;
  /** Asks the server where that depends on its settings. */
  ignoresCaseOfTables(run: RunSql): Promise<boolean>;
  /** Any column may hold any value, so only its rows show what a column is used for. */
  readonly isLooselyTyped: boolean;
  /** A foreign key's columns and those that it refers to must be of exactly one type, which cannot change under it. */
  readonly foreignKeysFixTypes: boolean;
  /** `on delete restrict` is another spelling of `no action`. */
  readonly restrictIsNoAction: boolean;

  readCatalog(run: RunSql): Promise<Catalog>;
  /** For a type as `createSchema` spells it. */
  readType(type: string): TypeReading;
  /** How the database understands a query: the same for two that mean the same. Undefined if it cannot tell. */
  understand(run: RunSql, query: string): Promise<string | undefined>;
  /** The expression as a column of this type would take it, where that makes a difference to `understand`. */
  asType(expression: string, type: string): string;
  /** The type that the column needs for the mapping, with what the mapping has no say in carried over. */
  retype(column: StoredColumn, wanted: MappedColumn): string;
  /** What follows the name of a column of this type that the database numbers. */
  identityFor(type: string): string;

  /** The actions of `alter table` that drop a foreign key, before its name. */
  readonly dropForeignKey: string;
  /** Gets the table with its renames done, and leaves foreign keys and dropped checks to the caller where it can. */
  alterTable(change: Kept<TableChange>): Step[];
  renameSequence(from: QualifiedName, to: QualifiedName): string;
  /** Makes the sequence go on after `highest`, a query for one number or null. */
  advanceSequence(sequence: QualifiedName, highest: string): string[];

  readonly migrations: MigrationSupport;
}

/** A part of a migration. */
export type Step =
  | { readonly sql: string }
  | { readonly comment: string }
  /** Statements that replace a SQLite table, which is expected to have `columns`. */
  | { readonly rebuild: string; readonly columns: readonly string[]; readonly statements: readonly string[] };

export interface MigrationSupport {
  /** Takes the lock on migrations unless another holds it. It lasts until `unlock` or the end of the connection. */
  tryLock(run: RunSql, historyTable: string): Promise<boolean>;
  unlock(run: RunSql, historyTable: string): Promise<void>;
  /** Runs one migration's work, which returns only if it succeeded, and commits it. */
  transaction<Result>(run: RunSql, work: () => Promise<Result>): Promise<Result>;
  /** Knex reads `?` in a statement as a placeholder, even inside quotes. */
  readonly rewritesQuestionMarks: boolean;
  /** Where a database is one file: copies it there, and gives the URL of the copy. */
  readonly copyTo: ((run: RunSql, file: string) => Promise<string>) | undefined;
}

export function isNumeric({ kind }: StorageType): boolean {
  return kind === 'int' || kind === 'bigint' || kind === 'float' || kind === 'decimal';
}

export function isTextual({ kind }: StorageType): boolean {
  return kind === 'string' || kind === 'char' || kind === 'text' || kind === 'enum';
}

export async function inTransaction<Result>(run: RunSql, work: () => Promise<Result>): Promise<Result> {
  await run('begin');
  return commitAfter(run, work);
}

export async function commitAfter<Result>(run: RunSql, work: () => Promise<Result>): Promise<Result> {
  try {
    const result = await work();
    await run('commit');
    return result;
  } catch (error) {
    // The failure that is being reported matters more than one in clearing up after it.
    await run('rollback').catch(() => undefined);
    throw error;
  }
}

export function steps(statements: readonly string[]): Step[] {
  return statements.map((sql) => ({ sql }));
}

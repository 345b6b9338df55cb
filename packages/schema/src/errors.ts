import { PerdureError, type ErrorDetails } from '@perdure/core';

/** One way in which the database is not what the mappings say. */
export interface SchemaDifference {
  /** The table or view that it is about, with its schema if the mapping gives one. */
  readonly table?: string;
  readonly column?: string;
  /** A whole sentence, which names the table and the column. */
  readonly message: string;
}

/** The database is not what the mappings say. `differences` lists every way. */
export class SchemaMismatchError extends PerdureError {
  override readonly name = 'SchemaMismatchError';
  readonly code = 'SCHEMA_MISMATCH';

  constructor(readonly differences: readonly SchemaDifference[]) {
    super(
      `The database differs from the mappings:\n${listed(differences.map(({ message }) => message))}\n` +
        'Apply the pending migrations, generate a new one, or correct the mappings.',
    );
  }
}

/** A migration could not be generated, or could not be run. */
export class MigrationError extends PerdureError {
  override readonly name = 'MigrationError';
  readonly code = 'MIGRATION';
  /** The file of the migration that failed, where one did. */
  readonly migration: string | undefined;
  /** Those of its statements that stay applied. Only without a transaction, or on MySQL, are there any. */
  readonly appliedStatements: readonly string[];

  constructor(
    message: string,
    details: ErrorDetails & { readonly migration?: string; readonly appliedStatements?: readonly string[] } = {},
  ) {
    super(message, details);
    this.migration = details.migration;
    this.appliedStatements = details.appliedStatements ?? [];
  }
}

export function listed(lines: readonly string[]): string {
  return lines.map((line) => `  - ${line.replaceAll('\n', '\n    ')}`).join('\n');
}

/** What a thrown value says, as a sentence and without a stack. */
export function sentenceOf(thrown: unknown): string {
  const message: unknown = (thrown as Partial<Error> | null | undefined)?.message;
  const text = (typeof message === 'string' ? message : String(thrown)).replace(/\nRequire stack:[^]*/, '').trim();
  return /[.?!]$/.test(text) ? text : `${text}.`;
}

import { labelOf, type QualifiedName } from '../description/description.js';
import type { SchemaDifference } from '../errors.js';

/** What a comparison has to say, apart from the change itself. Each entry is a sentence. */
export class Findings {
  readonly differences: SchemaDifference[] = [];
  /** The steps that can lose data. */
  readonly losses: string[] = [];
  /** What a person should know before applying the migration. */
  readonly warnings: string[] = [];
  /** Why no migration can be generated. */
  readonly obstacles: string[] = [];

  differs(message: string, table?: QualifiedName, column?: string): void {
    this.differences.push({
      ...(table && { table: labelOf(table) }),
      ...(column !== undefined && { column }),
      message,
    });
  }
}

export function quotedTable(table: QualifiedName): string {
  return `"${labelOf(table)}"`;
}

export function quotedColumn(table: QualifiedName, column: string): string {
  return `"${labelOf(table)}.${column}"`;
}

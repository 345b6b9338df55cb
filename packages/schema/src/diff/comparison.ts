import type { Catalog } from '../catalog/catalog.js';
import { qualified } from '../ddl/clauses.js';
import type { QualifiedName } from '../description/description.js';
import type { Engine } from '../engines/engine.js';
import { spelling } from '../sql/expressions.js';
import type { RunSql } from '../sql/rows.js';
import type { Findings } from './findings.js';
import type { TableMatches } from './matching.js';

/** What all parts of one comparison share. */
export interface Comparison {
  readonly engine: Engine;
  readonly run: RunSql;
  readonly catalog: Catalog;
  readonly ignoresCaseOfTables: boolean;
  readonly tables: TableMatches;
  readonly findings: Findings;
}

/** A database rewrites the SQL that it keeps. So where two texts differ, it is asked how it understands each. */
export async function isSameQuery({ engine, run }: Comparison, left: string, right: string): Promise<boolean> {
  if (spelling(left, engine.syntax) === spelling(right, engine.syntax)) return true;
  const understood = await engine.understand(run, left);
  return understood !== undefined && understood === (await engine.understand(run, right));
}

/** For two expressions over a row of the table. */
export async function isSameExpression(
  comparison: Comparison,
  table: QualifiedName,
  [left, right]: readonly [string, string],
  type = 'boolean',
): Promise<boolean> {
  const { engine } = comparison;
  if (spelling(left, engine.syntax) === spelling(right, engine.syntax)) return true;
  const query = (expression: string): string =>
    `select ${engine.asType(expression, type)} as result from ${qualified(engine, table)}`;
  return isSameQuery(comparison, query(left), query(right));
}

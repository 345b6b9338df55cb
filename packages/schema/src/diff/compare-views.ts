import { findNamed, findQualified, type StoredView } from '../catalog/catalog.js';
import type { ViewDescription } from '../description/description.js';
import type { MappedView } from '../description/mapped-schema.js';
import { columnsNamedIn } from '../sql/expressions.js';
import type { Pair, TableChange } from './changes.js';
import { isSameQuery, type Comparison } from './comparison.js';
import { quotedColumn, quotedTable } from './findings.js';
import { matchByName } from './matching.js';

/** A view is made anew if its query differs, or if anything that it reads changes. */
export async function compareViews(
  comparison: Comparison,
  views: readonly MappedView[],
  tables: readonly TableChange[],
): Promise<Pair<ViewDescription>[]> {
  const { engine, catalog, findings, ignoresCaseOfTables } = comparison;
  const changing = tables.flatMap(({ from }) => from?.name ?? []);
  const changes: Pair<ViewDescription>[] = [];
  const matches = matchByName(views, ({ schema }, name) =>
    findQualified(catalog.views, { schema, name }, ignoresCaseOfTables),
  );
  for (const { wanted, stored, isRenamed } of matches) {
    const label = quotedTable(wanted);
    const table = findQualified(catalog.tables, wanted, ignoresCaseOfTables);
    const before = findings.differences.length;
    if (wanted.sql === undefined) {
      // A table can be mapped to be only read.
      noteMissing(comparison, wanted, isRenamed ? undefined : (stored ?? table));
      if (findings.differences.length > before) {
        findings.warnings.push(`The view ${label} is left as it is, as its mapping has no query.`);
      }
      continue;
    }
    if (table || (stored && stored.sql === undefined)) {
      if (table) findings.differs(`${label} is a table, and is mapped as a view.`, wanted);
      if (table) findings.obstacles.push(`The view ${label} cannot be created while a table has its name.`);
      else noteMissing(comparison, wanted, stored);
      continue;
    }
    noteMissing(comparison, wanted, isRenamed ? undefined : stored);
    if (stored && !(await isSameQuery(comparison, stored.sql!, wanted.sql))) {
      findings.differs(`The view ${label} has another query than its mapping.`, wanted);
    }
    const readsChange = columnsNamedIn(stored?.sql ?? '', changing, engine.syntax).length > 0;
    if (findings.differences.length === before && !readsChange) continue;
    changes.push({ from: stored, to: wanted });
    if (stored) changing.push(stored.name);
  }
  return changes;
}

function noteMissing(
  { engine, findings }: Comparison,
  wanted: MappedView,
  stored: Pick<StoredView, 'columns'> | undefined,
): void {
  if (!stored) return findings.differs(`The view ${quotedTable(wanted)} is missing.`, wanted);
  for (const name of wanted.columns) {
    if (findNamed(stored.columns, name, engine.ignoresCaseOfColumns)) continue;
    findings.differs(`The column ${quotedColumn(wanted, name)} is missing.`, wanted, name);
  }
}

import type { Metamodel } from '@perdure/core/internal';
import { findQualified } from '../catalog/catalog.js';
import { describeMappings } from '../description/describe-mappings.js';
import type { MappedSchema } from '../description/mapped-schema.js';
import type { Engine } from '../engines/engine.js';
import type { RunSql } from '../sql/rows.js';
import type { SchemaChange } from './changes.js';
import { compareTables } from './compare-tables.js';
import { compareViews } from './compare-views.js';
import type { Comparison } from './comparison.js';
import { Findings, quotedTable } from './findings.js';
import { isSameList, matchByName, TableMatches } from './matching.js';

/** The least change that makes the database what the mappings say. It only reads. */
export async function compareSchema(
  engine: Engine,
  run: RunSql,
  metamodel: Metamodel,
): Promise<{ change: SchemaChange; findings: Findings }> {
  const wanted = describeMappings(metamodel, engine);
  const catalog = await engine.readCatalog(run);
  const ignoresCaseOfTables = await engine.ignoresCaseOfTables(run);
  const ignoresCase = { tables: ignoresCaseOfTables, columns: engine.ignoresCaseOfColumns };
  const findings = new Findings();
  const matches = new TableMatches(wanted.tables, catalog, ignoresCase);
  const comparison = { engine, run, catalog, ignoresCaseOfTables, tables: matches, findings };

  for (const table of wanted.tables) {
    if (!findQualified(catalog.views, table, ignoresCaseOfTables)) continue;
    findings.obstacles.push(`The table ${quotedTable(table)} cannot be created while a view has its name.`);
  }
  const enums = compareEnums(comparison, wanted);
  const sequences = compareSequences(comparison, wanted);
  const tables = await compareTables(comparison);
  const views = await compareViews(comparison, wanted.views, tables);
  const namespaces = wanted.namespaces
    .filter((name) => !catalog.namespaces.includes(name))
    .map((name) => ({ from: undefined, to: name }));
  return { change: { namespaces, enums, sequences, tables, views }, findings };
}

function compareEnums({ catalog, findings }: Comparison, { enums }: MappedSchema): SchemaChange['enums'] {
  const list = (values: readonly string[]): string => values.map((value) => `'${value}'`).join(', ');
  return enums.flatMap((to) => {
    const from = findQualified(catalog.enums, to, false);
    if (from && isSameList(from.values, to.values)) return [];
    const label = `enum type ${quotedTable(to)}`;
    findings.differs(
      from ? `The ${label} has ${list(from.values)}, and must have ${list(to.values)}.` : `The ${label} is missing.`,
    );
    const gone = from?.values.filter((value) => !to.values.includes(value)) ?? [];
    if (gone.length > 0) findings.losses.push(`It takes ${list(gone)} from the values of the ${label}.`);
    return [{ from, to: from ? { ...to, schema: from.schema } : to }];
  });
}

function compareSequences(comparison: Comparison, { sequences }: MappedSchema): SchemaChange['sequences'] {
  const { catalog, engine, tables, findings, ignoresCaseOfTables } = comparison;
  // Where the database has no sequences, tables stand in for them.
  const present = engine.features.schemas ? catalog.sequences : [...catalog.sequences, ...catalog.tables];
  const matches = matchByName(sequences, ({ schema }, name) =>
    findQualified(present, { schema, name }, ignoresCaseOfTables),
  );
  return matches.flatMap(({ wanted, stored, isRenamed }) => {
    if (stored && !isRenamed) return [];
    const state = stored ? `still has its earlier name "${stored.name}"` : 'is missing';
    findings.differs(`The sequence ${quotedTable(wanted)} ${state}.`);
    const fills = wanted.fills.filter(({ table }) => tables.ofWanted(table).stored);
    return [{ from: stored, to: { schema: (stored ?? wanted).schema, name: wanted.name, fills } }];
  });
}

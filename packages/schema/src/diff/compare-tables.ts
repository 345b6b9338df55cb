import { hashedName } from '@perdure/core/internal';
import type { StoredTable } from '../catalog/catalog.js';
import { constraintsOf, type Constraint } from '../description/description.js';
import { isRedefined, kept, type ColumnChange, type TableChange } from './changes.js';
import { compareColumns } from './compare-columns.js';
import { compareConstraints } from './compare-constraints.js';
import type { Comparison } from './comparison.js';
import { quotedTable } from './findings.js';
import { isSameList, isSameSet, qualifiedNameAfter, type ColumnMatch, type TableMatch } from './matching.js';
import { newTypes } from './retyping.js';
import { translateWanted } from './translation.js';

/** The tables that are to be created or changed. None is ever dropped. */
export async function compareTables(comparison: Comparison): Promise<TableChange[]> {
  const { tables, findings } = comparison;
  const types = newTypes(comparison);
  const columnChanges = new Map<TableMatch, ColumnChange[]>();
  for (const table of tables.all) {
    const { wanted, stored } = table;
    if (!stored) findings.differs(`The table ${quotedTable(wanted)} is missing.`, wanted);
    else if (table.isRenamed) {
      findings.differs(`The table ${quotedTable(wanted)} still has its earlier name "${stored.name}".`, wanted);
    }
    if (stored) columnChanges.set(table, await compareColumns(comparison, table, types));
  }

  const names = new ConstraintNames(comparison);
  const changes: TableChange[] = [];
  for (const table of tables.all) {
    const columns = columnChanges.get(table);
    if (!columns) {
      changes.push(newTable(comparison, table, types, names));
      continue;
    }
    const { dropped, added: unnamed, staying } = await compareConstraints(comparison, table, columnChanges);
    const added = names.assign(unnamed, dropped);
    const from = { ...table.stored!, columns: columns.flatMap((column) => column.from ?? []) };
    const to = {
      ...from,
      ...qualifiedNameAfter(table),
      columns: columns.flatMap((column) => column.to ?? []),
      constraints: [...staying, ...added],
    };
    const change = { from, to, columns, dropped, added };
    if (!table.isRenamed && dropped.length + added.length === 0 && !columns.some(isChanged)) continue;
    noteUnmappedReferrers(comparison, table, change);
    changes.push(change);
  }
  return changes;
}

function isChanged(column: ColumnChange): boolean {
  const [both] = kept([column]);
  return !both || isRedefined(both) || both.from.name !== both.to.name || !!both.recomputed || !!both.changedEnum;
}

function newTable(
  comparison: Comparison,
  table: TableMatch,
  types: ReadonlyMap<ColumnMatch, string>,
  names: ConstraintNames,
): TableChange {
  const { catalog, tables, findings } = comparison;
  const { wanted } = table;
  const isLookAlike = (stored: StoredTable): boolean => {
    if (tables.ofStored(stored)) return false;
    const targets = constraintsOf(stored, 'foreign key').map(({ target }) => tables.ofStored(target));
    const wantedTargets = constraintsOf(wanted, 'foreign key').map(({ target }) => tables.ofWanted(target));
    const [have, want] = [stored, wanted].map(({ columns }) => columns.map(({ name }) => name));
    return (
      isSameSet(have!, want!) ||
      (wanted.holdsCollection && have!.length === want!.length && isSameSet(targets, wantedTargets))
    );
  };
  for (const stored of catalog.tables.filter(isLookAlike)) {
    findings.warnings.push(
      `The new table ${quotedTable(wanted)} starts empty, and ${quotedTable(stored)}, which no mapping names, stays. ` +
        'If one is the other renamed, delete this migration and give the mapping "renamedFrom".',
    );
  }
  const columns = table.columns.map((match) => ({ ...match.wanted, type: types.get(match)! }));
  const added = names.assign(wanted.constraints.map((each) => translateWanted(comparison, table, each)));
  return { from: undefined, to: { ...wanted, columns, constraints: added }, columns: [], dropped: [], added };
}

/** A table that no mapping names is left alone, so the key that it refers to must stay too. */
function noteUnmappedReferrers(comparison: Comparison, table: TableMatch, { columns, dropped }: TableChange): void {
  const { catalog, engine, tables, findings } = comparison;
  const fixed = columns.filter(
    ({ from, to }) =>
      from && (!to || (engine.foreignKeysFixTypes && (from.type !== to.type || from.identity !== to.identity))),
  );
  const isAffected = (names: readonly string[]): boolean =>
    fixed.some(({ from }) => names.includes(from!.name)) ||
    dropped.some(({ kind, columns: own }) => (kind === 'primary key' || kind === 'unique') && isSameList(own, names));
  for (const other of catalog.tables) {
    if (tables.ofStored(other)) continue;
    const keys = constraintsOf(other, 'foreign key');
    if (!keys.some((key) => tables.ofStored(key.target) === table && isAffected(key.targetColumns))) continue;
    findings.obstacles.push(
      `The key of ${quotedTable(table.wanted)} must change, and ${quotedTable(other)}, which no mapping names, refers to it. ` +
        'Map that table too, or first drop it or its foreign key.',
    );
  }
}

/** Constraints keep their names when their table or column is renamed, so a default name may be taken. */
class ConstraintNames {
  readonly #taken: Set<string>;

  constructor({ catalog: { tables } }: Comparison) {
    const names = tables.flatMap(({ name, constraints }) => [name, ...constraints.flatMap((each) => each.name ?? [])]);
    this.#taken = new Set(names.map((name) => name.toLowerCase()));
  }

  /** The names of those that the same table loses are free again. */
  assign(constraints: readonly Constraint[], dropped: readonly Constraint[] = []): Constraint[] {
    const freed = new Set(dropped.map(({ name }) => name));
    return constraints.map((constraint) => {
      let { name } = constraint;
      if (name === undefined || freed.delete(name)) return constraint;
      while (this.#taken.has(name.toLowerCase())) name = hashedName(constraint.name!, '', name);
      this.#taken.add(name.toLowerCase());
      return { ...constraint, name };
    });
  }
}

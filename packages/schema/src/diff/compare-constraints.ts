import { fitName } from '@perdure/core/internal';
import { constraintsOf, primaryKeyOf, type Constraint } from '../description/description.js';
import { membershipOf } from '../sql/expressions.js';
import { isMadeAnew, isRetyped, kept, type ColumnChange } from './changes.js';
import type { Comparison } from './comparison.js';
import { describeConstraint, describeRules, hasSameRules, isEquivalent, isSameCheck } from './equivalence.js';
import { quotedColumn, quotedTable } from './findings.js';
import { couldBeRelation } from './mappable.js';
import { includesAll, isSameList, isSameSet, nameAfter, startsWith, type TableMatch } from './matching.js';
import { translateStored, translateWanted } from './translation.js';

export type ColumnChanges = ReadonlyMap<TableMatch, readonly ColumnChange[]>;

export interface ConstraintChanges {
  readonly dropped: Constraint[];
  readonly added: Constraint[];
  /** Those that stay, in their new names. */
  readonly staying: Constraint[];
}

/** A constraint that the table has. */
interface Present {
  readonly before: Constraint;
  readonly after: Constraint;
  readonly losesColumn: boolean;
  /** It cannot stay in place while its columns change. */
  readonly isInTheWay: boolean;
  /** What the mapping has in its place. */
  wanted?: Constraint;
}

export async function compareConstraints(
  comparison: Comparison,
  table: TableMatch,
  columnChanges: ColumnChanges,
): Promise<ConstraintChanges> {
  const { findings } = comparison;
  const columns = columnChanges.get(table)!;
  const present = table.stored!.constraints.map((before): Present => ({
    before,
    after: translateStored(comparison, table, before),
    losesColumn: columns.some(({ from, to }) => from && !to && before.columns.includes(from.name)),
    isInTheWay: isInTheWay(comparison, before, columns, columnChanges),
  }));
  const wanted = table.wanted.constraints.map((constraint) => translateWanted(comparison, table, constraint));
  const missing: Constraint[] = [];
  for (const constraint of wanted) {
    const found = await findEquivalents(comparison, table, present, constraint);
    for (const each of found) each.wanted = constraint;
    if (found.length === 0 && !isNeedless(comparison, table, constraint, columns)) missing.push(constraint);
  }

  const result: ConstraintChanges = { dropped: [], added: [], staying: [] };
  const differs = (text: string): void =>
    findings.differs(`The table ${quotedTable(table.wanted)} ${text}.`, table.wanted);
  for (const each of present) {
    const { before, after } = each;
    if (!each.wanted && (each.losesColumn || !isLeftAlone(comparison, table, each, present))) {
      result.dropped.push(before);
      const name = before.name === undefined || before.kind === 'primary key' ? '' : `, "${before.name}",`;
      if (!each.losesColumn) differs(`has the ${describeConstraint(before)}${name || ','} which the mappings lack`);
      continue;
    }
    const replacement = replacementOf(comparison, each, columns, differs);
    if (replacement) result.dropped.push(before);
    (replacement ? result.added : result.staying).push(replacement ?? after);
  }

  for (const constraint of missing) {
    if (constraint.kind === 'index' && constraint.implied) continue;
    differs(`lacks the ${describeConstraint(constraint)}`);
    noteFewerValues(comparison, table, present, constraint);
    const name = constraint.name ?? fitName(nameAfter(table), '_pkey');
    result.added.push({ ...constraint, name });
  }
  indexForeignKeys(comparison, result, present, missing);
  return result;
}

async function findEquivalents(
  comparison: Comparison,
  table: TableMatch,
  present: readonly Present[],
  wanted: Constraint,
): Promise<Present[]> {
  const candidates = present.filter((each) => !each.wanted && !each.losesColumn);
  const found = candidates.filter(({ after }) => isEquivalent(comparison.engine, after, wanted));
  if (found.length > 0) return found;
  if (wanted.kind === 'primary key' && primaryKeyOf(table.stored!).length === 0) {
    return candidates.filter(({ after }) => after.kind === 'unique' && isSameSet(after.columns, wanted.columns));
  }
  if (wanted.kind !== 'check') return [];
  for (const each of candidates) {
    const { after } = each;
    if (after.kind === 'check' && (await isSameCheck(comparison, table.stored!, after, wanted))) found.push(each);
  }
  return found;
}

function isNeedless(
  { engine }: Comparison,
  table: TableMatch,
  wanted: Constraint,
  columns: readonly ColumnChange[],
): boolean {
  const own = columns.filter(({ to }) => to && wanted.columns.includes(to.name));
  // Many a link table has no key, and the flush never writes a link twice.
  if (wanted.kind === 'primary key') {
    return table.wanted.holdsCollection && primaryKeyOf(table.stored!).length === 0 && own.every(({ from }) => from);
  }
  // A column of an enum type needs no check of its values.
  const [column] = kept(own);
  const values = wanted.kind === 'check' ? membershipOf(wanted.condition, engine.syntax)?.values : undefined;
  if (!column || !values) return false;
  const { storage } = column.from.type === column.to.type ? column.from : engine.readType(column.to.type);
  return storage.kind === 'enum' && isSameSet(storage.values, values);
}

function isInTheWay(
  { engine, tables }: Comparison,
  constraint: Constraint,
  columns: readonly ColumnChange[],
  columnChanges: ColumnChanges,
): boolean {
  const own = kept(columns).filter(({ from }) => constraint.columns.includes(from.name));
  if (own.some((column) => isMadeAnew(column) || column.from.computed !== column.to.computed)) return true;
  if (!engine.ddl.altersForeignKeys) return false;
  if (constraint.kind === 'check')
    return own.some((column) => isRetyped(column) || column.from.name !== column.to.name);
  if (constraint.kind !== 'foreign key') return false;
  const target = tables.ofStored(constraint.target);
  const referred = kept((target && columnChanges.get(target)) ?? []).filter(({ from }) =>
    constraint.targetColumns.includes(from.name),
  );
  return [...own, ...referred].some(
    (column) => isRetyped(column) || (engine.foreignKeysFixTypes && column.from.identity !== column.to.identity),
  );
}

/** Whether no mapping could have named it, or need have. */
function isLeftAlone(
  { engine, tables }: Comparison,
  table: TableMatch,
  { before, after }: Present,
  present: readonly Present[],
): boolean {
  const { holdsCollection } = table.wanted;
  const isOnForeignKey = (others: readonly Present[]): boolean =>
    others.some((other) => other.after.kind === 'foreign key' && isSameList(other.after.columns, after.columns));
  switch (before.kind) {
    case 'primary key':
      return primaryKeyOf(table.wanted).length === 0;
    case 'foreign key': {
      const target = tables.ofStored(before.target)?.stored;
      return !target || !couldBeRelation(before, table.stored!, target);
    }
    case 'check':
      return holdsCollection && !membershipOf(before.condition, engine.syntax);
    case 'unique': {
      const key = present.find(({ wanted }) => wanted?.kind === 'primary key');
      const isImplied = key !== undefined && includesAll(after.columns, key.after.columns);
      return before.special === true || isImplied || (holdsCollection && !isOnForeignKey(present));
    }
    case 'index': {
      const keys = present.filter((other) => other.wanted ?? isUnmappedKey(other));
      return before.special === true || holdsCollection || isOnForeignKey(keys);
    }
    default:
      return true;
  }

  function isUnmappedKey({ before: key }: Present): boolean {
    if (key.kind !== 'foreign key') return false;
    const target = tables.ofStored(key.target)?.stored;
    return !target || !couldBeRelation(key, table.stored!, target);
  }
}

/** Undefined if the constraint stays in place. */
function replacementOf(
  { engine }: Comparison,
  { after, wanted, isInTheWay: mustGo }: Present,
  columns: readonly ColumnChange[],
  differs: (text: string) => void,
): Constraint | undefined {
  if (after.kind === 'foreign key' && wanted?.kind === 'foreign key' && !hasSameRules(engine, after, wanted)) {
    differs(
      `has the ${describeConstraint(after)} with "${describeRules(after)}", and needs "${describeRules(wanted)}"`,
    );
    return { ...wanted, name: after.name ?? wanted.name, onUpdate: after.onUpdate };
  }
  if (after.kind === 'index' && wanted?.kind === 'index' && !after.special) {
    // How much of a column an index can hold depends on the column's type.
    const isResized = columns.some(
      (column) => column.to && after.columns.includes(column.to.name) && isRetyped(column),
    );
    if (isResized && after.columns.some((_, index) => after.prefixes[index] !== wanted.prefixes[index])) {
      return { ...wanted, name: after.name };
    }
  }
  if (!mustGo) return undefined;
  return wanted && wanted.kind === after.kind && wanted.kind !== 'foreign key' && !after.special
    ? { ...wanted, name: after.inColumn === undefined ? (after.name ?? wanted.name) : wanted.name }
    : after;
}

function noteFewerValues(
  { engine: { syntax }, findings }: Comparison,
  table: TableMatch,
  present: readonly Present[],
  wanted: Constraint,
): void {
  const now = wanted.kind === 'check' ? membershipOf(wanted.condition, syntax) : undefined;
  for (const { after, wanted: isKept } of present) {
    if (!now || isKept || after.kind !== 'check' || !isSameList(after.columns, wanted.columns)) continue;
    const gone = membershipOf(after.condition, syntax)?.values.filter((value) => !now.values.includes(value)) ?? [];
    if (gone.length === 0) continue;
    findings.losses.push(
      `It takes ${gone.map((value) => `'${value}'`).join(', ')} from the values of ${quotedColumn(table.wanted, now.column)}.`,
    );
  }
}

/** A foreign key that is new, or that loses its index, gets one. One that never had any is no difference. */
function indexForeignKeys(
  { engine }: Comparison,
  { added, dropped, staying }: ConstraintChanges,
  present: readonly Present[],
  missing: readonly Constraint[],
): void {
  const covers = (constraint: Constraint, columns: readonly string[]): boolean =>
    ['primary key', 'unique', 'index'].includes(constraint.kind) && startsWith(constraint.columns, columns);
  for (const index of constraintsOf({ constraints: missing }, 'index')) {
    const { columns, implied } = index;
    if (!implied || [...staying, ...added].some((other) => covers(other, columns))) continue;
    const isNew = missing.some((key) => key.kind === 'foreign key' && isSameList(key.columns, columns));
    if (isNew || present.some(({ after }) => covers(after, columns))) added.push(index);
  }
  if (!engine.foreignKeysFixTypes) return;
  // MySQL silently drops an index that it made for a foreign key once another serves. Said aloud, it can be undone.
  const keyNames = present.flatMap(({ before }) =>
    before.kind === 'foreign key' ? [before.name, before.columns[0]] : [],
  );
  for (const { before, after } of present) {
    const isAutomatic = after.kind === 'index' && keyNames.includes(after.name) && staying.includes(after);
    if (!isAutomatic || !added.some((other) => covers(other, after.columns))) continue;
    const isAskedFor = present.some(
      ({ after: each, wanted }) => each === after && wanted?.kind === 'index' && !wanted.implied,
    );
    staying.splice(staying.indexOf(after), 1);
    dropped.push(before);
    if (isAskedFor) added.push(after);
  }
}

import { FlushOrderError } from '../../errors/index.js';
import { describe } from '../../context/describe.js';
import { isIdentical } from '../../context/edits.js';
import { compareKeys } from '../../metamodel/keys.js';
import type { Key } from '../../metamodel/value-type.js';
import { entryOf, groupBy } from '../../support/collections.js';
import { stronglyConnected } from '../../support/components.js';
import { isPending, type Cells } from '../changes/cells.js';
import type { Change } from '../changes/change.js';
import { shapeOf } from '../changes/link-writes.js';
import type { RowWrite } from '../changes/row-writes.js';
import { visitDependencies, type Dependency } from './dependencies.js';
import { Detours } from './detours.js';
import { orderByMapping } from './table-order.js';

/** Writes of one kind to one table, with the same columns. */
export type WriteBatch = readonly RowWrite[];

/** Past this, a detour through null takes fewer statements than one for each level of a chain. */
const MAX_LEVELS = 16;
/** Past this, fewer statements matter more than strict key order among writes of different columns. */
const MAX_RUNS = 16;
/** Fewer writes are quicker to look at one by one. */
const FEWEST_FOR_MAPPING_ORDER = 20;
const ROWS_IN_MESSAGE = 10;

/** With nothing else to go by, what frees values comes before what takes them, for constraints that no mapping declares. */
const KIND_ORDER = { update: 0, delete: 1, insert: 2 } as const;
const TABLES_PER_KIND = 2 ** 20;

function groupOf(write: RowWrite): number {
  return KIND_ORDER[write.kind] * TABLES_PER_KIND + write.plan.table.id;
}

/** Orders writes by table, and by row only where tables depend on each other. */
export function orderWrites(changes: readonly Change[], cells: Cells): WriteBatch[] {
  const writes: RowWrite[] = [];
  for (const change of changes) for (const write of change.writes) writes.push(write);
  // Only an insert or a delete can wait for itself.
  if (writes.length === 1 && writes[0]!.kind === 'update') return [writes];
  const tables = writes.length >= FEWEST_FOR_MAPPING_ORDER && orderByMapping(changes);
  if (tables) {
    const byTable = groupBy(writes, (write) => write.plan.table);
    return tables.flatMap((table) => splitByShape(inKeyOrder(byTable.get(table)!), false));
  }

  const waitsFor = new Map<number, Set<number>>();
  visitDependencies(changes, writes, cells, ({ first, then }) =>
    entryOf(waitsFor, groupOf(then), () => new Set()).add(groupOf(first)),
  );
  if (waitsFor.size === 0) return batchesByGroup(writes);

  const groups = sortedGroups(writes);
  const detours = new Detours(cells);
  const ordered = stronglyConnected(groups.keys(), (group) => waitsFor.get(group) ?? []).flatMap((component) => {
    const [only] = component as [number];
    if (component.length === 1 && !waitsFor.get(only)?.has(only)) return splitByShape(groups.get(only)!, false);
    const inside: Dependency[] = [];
    visitDependencies(changes, writes, cells, (dependency) => {
      if (component.includes(groupOf(dependency.first)) && component.includes(groupOf(dependency.then)))
        inside.push(dependency);
    });
    return orderRows(
      component.flatMap((group) => groups.get(group)!),
      inside,
      detours,
      cells,
    );
  });
  return [...batchesByGroup(detours.first), ...ordered, ...batchesByGroup(detours.last)];
}

function orderRows(
  writes: readonly RowWrite[],
  dependencies: readonly Dependency[],
  detours: Detours,
  cells: Cells,
): WriteBatch[] {
  let remaining = dependencies;
  let levels = levelsOf(writes, remaining);
  // A deferrable constraint costs no statement to ignore, so those go first.
  for (const mayBypass of [(dependency: Dependency): boolean => dependency.deferrable, (): boolean => true]) {
    if (levels) break;
    const cycleOf = cyclesAmong(writes, remaining);
    remaining = remaining.filter(
      (d) => !(cycleOf.get(d.first) === cycleOf.get(d.then) && mayBypass(d) && detours.bypass(d)),
    );
    levels = levelsOf(writes, remaining);
  }
  if (!levels) throw cycleError(writes, remaining, cells);
  if (levels.length > MAX_LEVELS) {
    remaining = remaining.filter((dependency) => dependency.sameBatch || !detours.bypass(dependency));
    levels = levelsOf(writes, remaining)!;
  }

  const chained = new Set(remaining.filter((dependency) => dependency.sameBatch).map(({ then }) => groupOf(then)));
  return levels.flatMap((level) =>
    [...groupBy(level, groupOf)]
      .sort(([a], [b]) => a - b)
      .flatMap(([group, rows]) =>
        chained.has(group) ? splitByShape(rows, true) : splitByShape(inKeyOrder(rows), false),
      ),
  );
}

/** Each level waits only for earlier levels, or for earlier rows of its own batch. Undefined if there is a cycle. */
function levelsOf(writes: readonly RowWrite[], dependencies: readonly Dependency[]): RowWrite[][] | undefined {
  const followers = groupBy(dependencies, ({ first }) => first);
  const states = new Map(writes.map((write) => [write, { waiting: 0, level: 0 }]));
  for (const { then } of dependencies) states.get(then)!.waiting++;

  const ready = writes.filter((write) => states.get(write)!.waiting === 0);
  const levels: RowWrite[][] = [];
  for (const write of ready) {
    const { level } = states.get(write)!;
    (levels[level] ??= []).push(write);
    for (const { then, sameBatch } of followers.get(write) ?? []) {
      const state = states.get(then)!;
      state.level = Math.max(state.level, sameBatch ? level : level + 1);
      if (--state.waiting === 0) ready.push(then);
    }
  }
  return ready.length === writes.length ? levels : undefined;
}

/** Gives the writes that wait for each other the same array. */
function cyclesAmong(writes: readonly RowWrite[], dependencies: readonly Dependency[]): Map<RowWrite, RowWrite[]> {
  const followers = groupBy(dependencies, ({ first }) => first);
  const components = stronglyConnected(writes, (write) => (followers.get(write) ?? []).map(({ then }) => then));
  return new Map(components.flatMap((component) => component.map((write) => [write, component] as const)));
}

function cycleError(
  writes: readonly RowWrite[],
  dependencies: readonly Dependency[],
  { context }: Cells,
): FlushOrderError {
  const cycleOf = cyclesAmong(writes, dependencies);
  const cycle = cycleOf.get(dependencies.find(({ first, then }) => cycleOf.get(first) === cycleOf.get(then))!.first)!;
  const inside = dependencies.filter(({ first, then }) => cycleOf.get(first) === cycle && cycleOf.get(then) === cycle);
  const columns = new Set(
    inside.flatMap((dependency) => dependency.columns.map(({ table, name }) => `${table.name}.${name}`)),
  );
  const rows = cycle
    .slice(0, ROWS_IN_MESSAGE)
    .map(({ kind, change }) => `the ${kind} of ${describe(context, change.record)}`);
  if (cycle.length > rows.length) rows.push(`${cycle.length - rows.length} more`);
  return new FlushOrderError(
    `These writes wait for each other through ${[...columns].join(', ')}: ${rows.join(', ')}. Nothing was written. ` +
      'Make one of those columns nullable or its constraint deferrable, or make the change in two flushes.',
    { entity: cycle[0]!.change.record.type.name },
  );
}

function sortedGroups(writes: readonly RowWrite[]): Map<number, RowWrite[]> {
  return new Map(
    [...groupBy(writes, groupOf)].sort(([a], [b]) => a - b).map(([group, rows]) => [group, inKeyOrder(rows)]),
  );
}

function batchesByGroup(writes: readonly RowWrite[]): WriteBatch[] {
  if (writes.length < 2) return writes.map((write) => [write]);
  return [...sortedGroups(writes).values()].flatMap((rows) => splitByShape(rows, false));
}

/** Transactions that take their locks in the same order cannot deadlock. Rows without a key yet keep the order of their persist. */
function inKeyOrder(writes: RowWrite[]): RowWrite[] {
  const hasKey = (write: RowWrite): boolean => !write.key.some(isPending);
  const keyed = writes.filter(hasKey).sort((a, b) => compareKeys(a.key as Key, b.key as Key));
  if (keyed.length === 0) return writes;
  return keyed.length === writes.length ? keyed : keyed.concat(writes.filter((write) => !hasKey(write)));
}

/** A DELETE that may find nothing cannot be counted together with one that must find its row. */
function strictnessOf(write: RowWrite): string {
  return write.version !== undefined ? 'versioned' : write.change.record.removal?.mustExist ? 'must exist' : '';
}

function isAlike(a: RowWrite, b: RowWrite): boolean {
  return strictnessOf(a) === strictnessOf(b) && isIdentical(a.columns, b.columns);
}

function splitByShape(writes: readonly RowWrite[], keepOrder: boolean): WriteBatch[] {
  const runs: RowWrite[][] = [];
  for (const write of writes) {
    const run = runs.at(-1);
    if (run && isAlike(run[0]!, write)) run.push(write);
    else runs.push([write]);
  }
  if (keepOrder || runs.length <= MAX_RUNS) return runs;
  return [...groupBy(runs, ([write]) => shapeOf(write!.columns) + strictnessOf(write!)).values()].map((like) =>
    like.flat(),
  );
}

import { classes } from '../league.js';
import type { Forecast } from './flush.js';
import { Instance, slotOf, type State } from './instance.js';
import { linked, storedValue, type Edit, type Rows, type Value } from './rows.js';
import { kinds, oppositeOf, sidesOf, type Operation, type Side } from './schema.js';

/** A transaction or a savepoint: what a rollback returns to. */
interface Level {
  rows: Rows;
  versions: Map<Instance, number | undefined>;
  /** The edits that were flushed or merged since, in order, and those that the flush made to the other side. */
  taken: [Instance, Edit, byFlush?: true][];
  deleted: Instance[];
  inserted: Instance[];
  merged: { source: Instance; target: Instance }[];
}

/**
 * The rows as the open transaction sees them, and every object that the user has held.
 * It looks at an object only to see which others it holds, since cascades follow what is loaded.
 */
export class Model {
  rows: Rows = new Map();
  readonly instances = new Map<object, Instance>();
  readonly levels: Level[] = [];
  /** Detached instances whose edits wait in a managed one for the next flush. */
  merges: { source: Instance; target: Instance; edits: Edit[] }[] = [];
  /** The versions that this transaction has raised, while their instances stay in the context. They make no copy stale. */
  readonly versionsBefore = new Map<string, number | undefined>();
  #all: Instance[] = [];
  readonly #labels = new Map<string, string>();

  all = () => this.#all;
  inContext = () => this.all().filter(({ state }) => state === 'managed' || state === 'removed');
  current = (label: string) =>
    this.#all.find((one) => one.label === label && (one.state === 'managed' || one.state === 'removed'));

  /** The model keeps a cancelled insert as removed until the flush, since no cascade may bring it back. */
  stateOf(instance: Instance): State {
    return instance.state === 'removed' && !this.rows.has(instance.label) && !this.wasDeleted(instance)
      ? 'new'
      : instance.state;
  }

  hasPendingWork = () =>
    this.merges.length > 0 || this.inContext().some(({ state, edits }) => state === 'removed' || edits.size > 0);
  wasDeleted = (instance: Instance) => this.levels.some(({ deleted }) => deleted.includes(instance));
  wasMerged = (instance: Instance) =>
    this.levels.some(({ merged }) => merged.some(({ source }) => source === instance));

  add(object: any): Instance {
    const instance = new Instance(object, object.label, 'new');
    return this.#admit(instance);
  }

  /** An object that is met for the first time was made by a read. */
  instanceOf(object: any): Instance {
    let instance = this.instances.get(object);
    if (instance) return instance;
    const kind = kinds.find((name) => object instanceof classes[name]);
    const label = this.#labels.get(`${kind} ${object.id}`);
    if (!label) throw new Error(`There never was a ${kind} with the id ${object.id}`);
    if (this.current(label)) throw new Error(`The context has two instances of ${label}`);
    instance = new Instance(object, label, 'managed');
    instance.version = this.rows.get(label)?.version;
    instance.phantom = !this.rows.has(label);
    return this.#admit(instance);
  }

  #admit(instance: Instance): Instance {
    this.instances.set(instance.object, instance);
    if (!instance.phantom) this.#all.push(instance);
    return instance;
  }

  discover(): void {
    for (const instance of this.instances.values())
      for (const side of sidesOf(instance.kind)) this.instancesIn(instance, side);
  }

  instancesIn = (instance: Instance, side: Side) => instance.objectsIn(side).map((object) => this.instanceOf(object));

  labelsIn = (instance: Instance, side: Side) => this.instancesIn(instance, side).map(({ label }) => label);

  /** Whether the child's own side names a parent other than this one. */
  namesAnother(child: Instance, side: Side, parent: Instance): boolean {
    return this.labelsIn(child, oppositeOf(side)!).some((label) => label !== parent.label);
  }

  neighbours(instance: Instance, operation: Operation): Instance[] {
    return sidesOf(instance.kind).flatMap((side) =>
      side.cascades.includes(operation) ? this.instancesIn(instance, side) : [],
    );
  }

  reach(roots: Instance[], operation: Operation, goesOn = (_: Instance) => true): Instance[] {
    const reached = new Set(roots);
    for (const instance of reached)
      if (goesOn(instance)) for (const next of this.neighbours(instance, operation)) reached.add(next);
    return [...reached];
  }

  /** What an instance of the context must show: its row, under its edits. */
  expectedValue(instance: Instance, slot: Omit<Edit, 'before' | 'after'>): Value {
    const edit = instance.edits.get(slotOf(slot));
    return edit ? edit.after : storedValue(this.rows, instance.label, slot);
  }

  /** The managed instance loses its edits, so those merged into it are unsaved again. */
  unmerge(label: string): void {
    for (const { source, edits } of this.merges.filter((merge) => merge.source.label === label).reverse())
      giveBack(source, edits);
    this.merges = this.merges.filter(({ source }) => source.label !== label);
  }

  flushed({ rows, writers, deleted, loaded }: Forecast): void {
    const level = this.levels.at(-1)!;
    const before = this.rows;
    this.rows = rows;
    for (const [label, { version }] of before) {
      if (version !== rows.get(label)?.version && !this.versionsBefore.has(label))
        this.versionsBefore.set(label, version);
    }
    for (const instance of new Set([...writers, ...this.inContext()])) {
      const { label, kind, object } = instance;
      instance.settle();
      for (const edit of fixUps(instance, loaded.get(instance) ?? [], before, rows))
        level.taken.push([instance, edit, true]);
      if (deleted.has(label) || !rows.has(label)) {
        if (before.has(label)) level.deleted.push(instance);
        instance.state = this.wasDeleted(instance) ? 'removed' : 'new';
        if (instance.state === 'new') instance.cancelled = true;
        continue;
      }
      instance.state = 'managed';
      instance.version = rows.get(label)!.version;
      if (!before.has(label)) {
        level.inserted.push(instance);
        rows.get(label)!.id = object.id;
        this.#labels.set(`${kind} ${object.id}`, label);
      }
      for (const edit of instance.edits.values()) level.taken.push([instance, edit]);
      instance.edits = new Map();
    }
    for (const { source, target, edits } of this.merges) {
      level.merged.push({ source, target });
      for (const edit of edits) level.taken.push([source, edit]);
    }
    this.merges = [];
    this.#rereadCancelled();
  }

  /** No history goes on with a second instance of a row that was rolled back, or with what holds one. Example tests do. */
  #retirePhantoms(inserted: Instance[]): void {
    for (const instance of inserted) instance.cancelled = true;
    const holdsOne = (one: Instance) =>
      sidesOf(one.kind).some((side) => this.instancesIn(one, side).some(({ phantom }) => phantom));
    while (this.#all.some(({ phantom }) => phantom)) {
      this.#all = this.#all.filter(({ phantom }) => !phantom);
      for (const instance of this.#all) if (instance.state !== 'managed' && holdsOne(instance)) instance.phantom = true;
    }
  }

  #rereadCancelled(): void {
    for (const instance of this.#all.filter(({ cancelled, state }) => cancelled && state === 'new')) {
      for (const [slot, { side }] of instance.edits) if (side) instance.edits.delete(slot);
      for (const side of sidesOf(instance.kind)) {
        for (const label of this.labelsIn(instance, side)) {
          const change = side.many ? { member: label, before: false, after: true } : { before: null, after: label };
          instance.note({ property: side.property, side, ...change });
        }
      }
    }
  }

  begin(): void {
    if (this.levels.length === 0) this.versionsBefore.clear();
    const versions = new Map(this.all().map((instance) => [instance, instance.version]));
    this.levels.push({ rows: this.rows, versions, taken: [], deleted: [], inserted: [], merged: [] });
  }

  commit(): void {
    const { taken, deleted, inserted, merged } = this.levels.pop()!;
    const outer = this.levels.at(-1);
    if (outer) {
      outer.taken.push(...taken);
      outer.deleted.push(...deleted);
      outer.inserted.push(...inserted);
      outer.merged.push(...merged);
      return;
    }
    for (const { source, target } of merged) if (target.state !== 'removed') source.version = target.version;
    // A copy of a row that was deleted in the end has saved nothing.
    const inVain = new Set(merged.filter(({ target }) => deleted.includes(target)).map(({ source }) => source));
    // Nor has one saved a new member whose insert was cancelled.
    const wasCancelled = (source: Instance, { side, member, after }: Edit) =>
      merged.some((merge) => merge.source === source) &&
      member &&
      after &&
      this.instancesIn(source, side!).some(({ label, state }) => label === member && state === 'new');
    for (const [instance, edit, byFlush] of taken.reverse())
      if (!byFlush && (inVain.has(instance) || wasCancelled(instance, edit))) giveBack(instance, [edit]);
    for (const instance of deleted) if (instance.state === 'removed') instance.state = 'detached';
  }

  rollBack(): void {
    const unflushed = this.inContext().filter(
      (instance) => !this.rows.has(instance.label) && !this.wasDeleted(instance),
    );
    const wereRemoved = this.inContext()
      .filter((instance) => instance.state === 'removed' && !this.wasDeleted(instance))
      .map(({ label }) => label);
    for (const { source } of this.merges) this.unmerge(source.label);
    const { rows, versions, taken, inserted } = this.levels.pop()!;
    this.rows = rows;
    for (const [instance, edit, byFlush] of taken.reverse()) {
      // What the flush did is taken back, unless the user has edited it since.
      if (!byFlush || instance.edits.has(slotOf(edit))) giveBack(instance, [edit]);
    }
    for (const instance of this.all()) {
      const { label, state } = instance;
      const inContext = state === 'managed' || state === 'removed';
      if (this.wasDeleted(instance)) continue;
      instance.version = versions.has(instance) ? versions.get(instance) : rows.get(label)?.version;
      const wasInserted = inserted.includes(instance) || unflushed.includes(instance);
      if (!wasInserted && inserted.some((other) => other.label === label)) instance.phantom = true;
      for (const [slot, edit] of instance.edits) {
        // A copy that was read since has its columns taken back too.
        const wasReread =
          !versions.has(instance) && instance.version !== undefined && !edit.member && edit.side?.of !== 'parent';
        const other = edit.member ?? (edit.side && (edit.before as string));
        const hadInserted = inContext && edit.before && inserted.some((one) => one.label === other);
        // A member that was left out because it was removed is back, so adding it has changed nothing.
        const isBack = edit.member && edit.after && wereRemoved.includes(edit.member) && storedValue(rows, label, edit);
        if (inContext && isBack) instance.edits.delete(slot);
        if (!wasInserted && !wasReread && !hadInserted) continue;
        const before = storedValue(wasReread && !wasInserted ? rows : new Map(), label, edit);
        if (before === edit.after) instance.edits.delete(slot);
        else instance.edits.set(slot, { ...edit, before });
      }
      if (wasInserted) instance.state = 'new';
      else if (inContext) instance.state = instance.edits.size > 0 || !rows.has(label) ? 'detached' : 'managed';
      if (inContext && instance.state !== 'managed') this.versionsBefore.delete(label);
      instance.settle();
      instance.outdated = true;
    }
    for (const [label, version] of this.versionsBefore)
      if (version! >= (rows.get(label)?.version ?? 0)) this.versionsBefore.delete(label);
    if (this.#all.some(({ phantom }) => phantom)) this.#retirePhantoms(inserted);
    this.#rereadCancelled();
  }

  closeContext(): void {
    for (const instance of this.inContext()) this.detach(instance);
  }

  detach(instance: Instance): void {
    this.unmerge(instance.label);
    this.versionsBefore.delete(instance.label);
    instance.settle();
    instance.state = this.rows.has(instance.label) || this.wasDeleted(instance) ? 'detached' : 'new';
  }
}

/** How a flush changes the loaded relations of an instance, beyond the edits of that instance itself. */
function fixUps(instance: Instance, loaded: Side[], before: Rows, after: Rows): Edit[] {
  if (!after.has(instance.label)) return [];
  return loaded.flatMap((side): Edit[] => {
    const { property } = side;
    const [old, now] = [linked(before, instance.label, side), linked(after, instance.label, side)];
    const changed = [...old, ...now].filter((other) => old.includes(other) !== now.includes(other));
    const edits = side.many
      ? changed.map((member) => ({ property, side, member, before: old.includes(member), after: now.includes(member) }))
      : changed.slice(0, 1).map(() => ({ property, side, before: old[0] ?? null, after: now[0] ?? null }));
    return edits.filter((edit) => !instance.edits.has(slotOf(edit)));
  });
}

/** Puts older edits under those that the instance has now. */
function giveBack(instance: Instance, older: Edit[]): void {
  for (const edit of older) {
    const newer = instance.edits.get(slotOf(edit));
    instance.edits.set(slotOf(edit), edit);
    if (newer) instance.note(newer);
  }
}

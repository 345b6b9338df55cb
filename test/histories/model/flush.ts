import { checkConstraints, checkLinks } from './constraints.js';
import type { Instance } from './instance.js';
import { applyLinks } from './links.js';
import type { Model } from './model.js';
import { copyRows, emptyRow, linked, type Row, type Rows } from './rows.js';
import { isVersioned, kindOf, relations, sidesOf, type Relation, type Side } from './schema.js';

/** What a flush must do: give these rows, or fail with one of these errors. */
export interface Forecast {
  rows: Rows;
  errors: Set<string>;
  /** The instances whose edits it takes, those that it persists included. */
  writers: Instance[];
  /** The rows whose removal was asked for and stands, then the orphans, then whatever goes with them. */
  removed: Set<string>;
  orphans: Set<string>;
  deleted: Set<string>;
  /** The causes of errors that a careful user would put right first. */
  unsaved: Instance[];
  dangling: [string, Relation][];
  /** The relations that were loaded before it, and that it therefore brings into step. */
  loaded: Map<Instance, Side[]>;
  /** What kind of work it is, for the tally. */
  features: Set<string>;
}

export function forecastFlush(model: Model): Forecast {
  const forecast: Forecast = {
    ...findWriters(model),
    rows: copyRows(model.rows),
    errors: new Set(),
    orphans: new Set(),
    deleted: new Set(),
    unsaved: [],
    dangling: [],
    loaded: new Map(model.all().map((one) => [one, sidesOf(one.kind).filter(({ property }) => one.has(property))])),
    features: new Set(),
  };
  for (const { label, kind, edits } of forecast.writers) {
    if (!forecast.rows.has(label)) forecast.rows.set(label, emptyRow(kind));
    for (const { side, property, after } of edits.values()) {
      if (!side) forecast.rows.get(label)!.values[property] = after as number | null;
    }
  }
  for (const relation of relations) applyLinks(model, forecast, relation);
  deleteRows(model, forecast);
  checkLinks(model, forecast);
  checkConstraints(model, forecast);
  raiseVersions(model, forecast);
  return forecast;
}

/** Cascades persist from whatever stays. A child that was removed with its parent stays if it has another by now. */
function findWriters(model: Model): Pick<Forecast, 'writers' | 'removed'> {
  const writers = new Set(model.inContext());
  const removed = new Set([...writers].filter(({ state }) => state === 'removed'));
  const spared = new Set<Instance>();
  const hasMoved = (child: Instance, { parent, side }: NonNullable<Instance['removedWith']>) =>
    spared.has(parent) ||
    model.namesAnother(child, side, parent) ||
    [...writers].some((other) => !removed.has(other) && other.gained(side).includes(child.label));
  for (let settled = false; !settled;) {
    for (const writer of writers) {
      if (removed.has(writer)) continue;
      for (const next of model.neighbours(writer, 'persist')) if (next.state === 'new') writers.add(next);
    }
    const moved = [...removed].filter((child) => child.removedWith && hasMoved(child, child.removedWith));
    for (const child of moved) if (removed.delete(child)) spared.add(child);
    settled = moved.length === 0;
  }
  return { writers: [...writers], removed: new Set([...removed].map(({ label }) => label)) };
}

function deleteRows(model: Model, { rows, writers, removed, orphans, deleted, features }: Forecast): void {
  for (const label of [...removed, ...orphans]) deleted.add(label);
  for (const label of deleted) {
    const parent = writers.find((writer) => writer.label === label);
    if (parent && model.wasDeleted(parent)) continue;
    for (const side of sidesOf(kindOf(label))) {
      if (!side.cascades.includes('remove')) continue;
      const [stored, final] = [linked(model.rows, label, side), linked(rows, label, side)];
      // What it shows only because of work that was rolled back, it does not hold.
      const held = parent
        ? model.labelsIn(parent, side).filter((child) => stored.includes(child) || parent.gained(side).includes(child))
        : [];
      // A child that names a removed parent, which does not hold it, is refused and not dropped.
      const takesAll = parent?.has(side.property) && !removed.has(label) && !orphans.has(label);
      const children = [
        ...final.filter((child) => takesAll || stored.includes(child) || held.includes(child)),
        ...held.filter((child) => rows.get(child)?.parents[side.relation.name].length === 0),
      ];
      for (const child of children) {
        if (model.current(child)?.revived || deleted.has(child)) continue;
        deleted.add(child);
        features.add('cascades a removal');
      }
    }
  }
  for (const label of deleted) rows.delete(label);
  for (const [label, row] of rows) {
    // Links for which the row has no to-one go with their other end.
    const name = { note: 'team', player: 'tags' }[kindOf(label)];
    if (name) row.parents[name] = row.parents[name].filter((parent) => !deleted.has(parent));
  }
}

function raiseVersions(model: Model, { rows, deleted }: Forecast): void {
  const columns = ({ values, parents: { tags: _tags, ...parents } }: Row) => JSON.stringify([values, parents]);
  const changes = (label: string, side: Side) => {
    const [before, after] = [linked(model.rows, label, side), linked(rows, label, side)];
    const changed = [...before, ...after].filter((other) => before.includes(other) !== after.includes(other));
    const holder = model.current(label);
    // The owner of a link table answers for its links even where they are edited from the other side.
    if (side.relation.manyParents && changed.some((other) => !deleted.has(other))) return true;
    if (!holder?.has(side.property)) return false;
    // Adding a removed instance is no edit, as the flush takes it out again.
    const inVain = holder.gained(side).filter((other) => deleted.has(other));
    const held = model.labelsIn(holder, side).filter((other) => !inVain.includes(other));
    const isEdited = [...holder.edits.values()].some(
      (edit) => edit.side === side && (edit.before || !inVain.includes(edit.member ?? (edit.after as string))),
    );
    return isEdited ? changed.length > 0 : changed.some((other) => held.includes(other) !== after.includes(other));
  };
  for (const [label, row] of rows) {
    const before = model.rows.get(label);
    if (!before || !isVersioned(kindOf(label))) continue;
    const changedCollection = sidesOf(kindOf(label)).some((side) => side.raisesVersion && changes(label, side));
    if (changedCollection || columns(row) !== columns(before)) row.version = before.version! + 1;
  }
}

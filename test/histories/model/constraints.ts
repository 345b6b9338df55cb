import type { Forecast } from './flush.js';
import type { Instance } from './instance.js';
import type { Model } from './model.js';
import { labelsOf, type Edit, type Rows, type Value } from './rows.js';
import { oppositeOf, relations } from './schema.js';

/** Judges the instance at the far end of each new link. */
export function checkLinks(model: Model, { rows, writers, removed, deleted, errors, unsaved }: Forecast): void {
  for (const writer of writers) {
    if (removed.has(writer.label)) continue;
    for (const { side, member, after } of writer.edits.values()) {
      if (!side || !after) continue;
      const other = model.instancesIn(writer, side).find(({ label }) => label === (member ?? after))!;
      const current = model.current(other.label);
      if (current && model.wasDeleted(current)) errors.add('EntityStateError');
      if (writers.includes(other)) continue;
      const contradicts = (edit: Edit) =>
        edit.side === oppositeOf(side) && edit.side && !edit.member && edit.after && edit.after !== writer.label;
      const isLoose = other.state === 'new' && !deleted.has(writer.label);
      if (
        isLoose ||
        (other.state === 'detached' &&
          [...other.edits.values()].some((edit) => contradicts(edit) || !isMirrored(model, writers, other, edit)))
      ) {
        errors.add('EntityStateError');
        unsaved.push(other);
      } else if (other.state !== 'new' && !rows.has(other.label) && !deleted.has(other.label)) {
        // The row is gone. Where the link is stored in it or raises its version, the flush looks for it first.
        if (side.of === 'parent') errors.add('EntityNotFoundError');
        else if (!deleted.has(writer.label)) errors.add('ForeignKeyViolationError');
        // The flush that deleted it may have changed its relations, which then count as unsaved edits.
        if (errors.size > 0) errors.add('EntityStateError');
      }
    }
  }
}

/** An edit of a detached instance is not lost if the other side, in the context, says the same. */
function isMirrored(
  model: Model,
  writers: Instance[],
  { label }: Instance,
  { side, member, before, after }: Edit,
): boolean {
  const opposite = side && oppositeOf(side);
  if (!opposite) return false;
  const says = (other: Value, present: boolean) => {
    const instance = writers.find((writer) => writer.label === other);
    if (!instance?.has(opposite.property)) return false;
    return (instance.state !== 'removed' && model.labelsIn(instance, opposite).includes(label)) === present;
  };
  return member ? says(member, after as boolean) : after ? says(after, true) : says(before, false);
}

export function checkConstraints(model: Model, forecast: Forecast): void {
  const { rows, deleted, errors, dangling, features } = forecast;
  for (const relation of relations) {
    const taken = new Set<string>();
    for (const child of labelsOf(rows, relation.child)) {
      const [parent] = rows.get(child)!.parents[relation.name];
      if (!parent) {
        if (relation.required) errors.add('ValidationError');
        continue;
      }
      if (!rows.has(parent)) {
        const isOldLink = model.rows.get(child)?.parents[relation.name][0] === parent;
        if (deleted.has(parent)) errors.add(isOldLink ? 'ForeignKeyViolationError' : 'EntityStateError');
        dangling.push([child, relation]);
      }
      if (relation.oneChild && taken.has(parent)) errors.add('UniqueViolationError');
      taken.add(parent);
    }
  }
  checkCodes(model.rows, forecast);
  if (hasCycleBeyond(rows, model.rows)) features.add('inserts a cycle');
  if (hasCycleBeyond(model.rows, rows)) features.add('deletes a cycle');
}

function checkCodes(before: Rows, { rows, errors, features }: Forecast): void {
  const codeOf = (label: string) => rows.get(label)?.values.code ?? undefined;
  for (const kind of ['team', 'player'] as const) {
    const labels = labelsOf(rows, kind).filter((label) => codeOf(label) !== undefined);
    if (new Set(labels.map(codeOf)).size < labels.length) errors.add('UniqueViolationError');
    const holders = new Map(labelsOf(before, kind).map((label) => [before.get(label)!.values.code, label]));
    const waitsFor = (label: string) => holders.get(codeOf(label)!);
    for (const start of labels) {
      let label = waitsFor(start);
      if (label === undefined || label === start) continue;
      features.add('hands on a unique value');
      for (let steps = 0; label !== undefined && label !== start && steps < labels.length; steps++)
        label = waitsFor(label);
      if (label !== start) continue;
      // A team's code may pass through null, a player's may not.
      if (kind === 'team') features.add('swaps unique values');
      else errors.add('FlushOrderError');
    }
  }
}

/** Whether `rows` has a team and its own captain, neither of which `others` has. */
function hasCycleBeyond(rows: Rows, others: Rows): boolean {
  return labelsOf(rows, 'team').some((team) => {
    const [captain] = rows.get(team)!.parents.captain;
    return !others.has(team) && !others.has(captain) && rows.get(captain)?.parents.team[0] === team;
  });
}

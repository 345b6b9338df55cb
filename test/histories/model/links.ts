import type { Forecast } from './flush.js';
import type { Model } from './model.js';
import { labelsOf, linked } from './rows.js';
import { sides, type Relation } from './schema.js';

/** Puts the edits of both sides of a relation into the rows, and finds the orphans. */
export function applyLinks(model: Model, forecast: Forecast, relation: Relation): void {
  const { rows, errors, removed, orphans, features } = forecast;
  const { joins, leaves } = gatherEdits(forecast, relation);
  const parentsOf = (child: string) => rows.get(child)?.parents[relation.name] ?? [];
  const setParents = (child: string, parents: (string | null)[]) => {
    const row = rows.get(child);
    if (row) row.parents[relation.name] = [...new Set(parents)].filter((parent) => parent !== null).sort();
  };
  // A row that is not inserted yet behaves as if a flush had followed its persist.
  const firstLinksOf = (child: string) =>
    (model.current(child)?.persistedWith ?? []).filter(({ side }) => side.relation === relation);
  const hadParent = (child: string) =>
    model.rows.get(child)?.parents[relation.name][0] ?? firstLinksOf(child)[0]?.parent;

  for (const [child, parent] of leaves)
    setParents(
      child,
      parentsOf(child).filter((other) => other !== parent),
    );
  for (const [child, parents] of joins) {
    if (removed.has(child)) continue;
    const first = firstLinksOf(child);
    // Clearing the parent that it was persisted with is an edit, as it would be after a flush.
    const wasCleared = first.some(({ holder, side }) => side.of === 'child' && holder.objectsIn(side).length === 0);
    if (wasCleared) parents.add(null);
    // So is naming another.
    for (const { holder, side, parent } of first)
      if (side.of === 'child' && !model.labelsIn(holder, side).includes(parent)) parents.delete(parent);
    if (new Set(first.map(({ parent }) => parent)).size === 1) {
      const isWithdrawn = first.some(
        ({ holder, side, parent }) =>
          holder.state !== 'new' &&
          holder.state !== 'detached' &&
          !model.labelsIn(holder, side).includes(side.of === 'child' ? parent : child),
      );
      // Whether a collection took it before or after a persist of the child alone cannot be told, so that is a disagreement.
      const ownSide = sides.find((side) => side.relation === relation && side.of === 'child');
      const isConfirmed =
        ownSide &&
        first.every(({ side }) => side !== ownSide) &&
        model.current(child)!.gained(ownSide).includes(first[0].parent);
      if ((parents.size > 1 && !isConfirmed && first.some(({ side }) => side.of === 'parent')) || isWithdrawn)
        parents.delete(first[0].parent);
    }
    if (!relation.manyParents && parents.size > 1) errors.add('EntityStateError');
    setParents(child, relation.manyParents ? [...parentsOf(child), ...parents] : [...parents].slice(0, 1));
  }

  if (relation.oneChild) {
    const side = sides.find((one) => one.relation === relation && one.of === 'parent')!;
    for (const parent of labelsOf(rows, relation.parent)) {
      const children = linked(rows, parent, side).filter((child) => !removed.has(child));
      const newcomers = children.filter((child) => !linked(model.rows, parent, side).includes(child));
      if (newcomers.length > 1) errors.add('EntityStateError');
      // A newcomer puts out the child that the parent is seen to have. One that is not seen makes the database refuse.
      const holder = model.current(parent);
      const [shown] = holder ? model.labelsIn(holder, side) : [];
      // A child that was left out of the load, as it was removed then, counts as seen once it is persisted again.
      const [stored] = linked(model.rows, parent, side);
      const seen = holder?.has(side.property) && model.current(stored)?.revived ? stored : shown;
      if (newcomers.length > 0 && children.includes(seen) && !newcomers.includes(seen)) setParents(seen, []);
    }
  }

  for (const child of relation.orphanRemoval ? labelsOf(rows, relation.child) : []) {
    const [before, after] = [hadParent(child), parentsOf(child)[0]];
    if (!before || before === after || removed.has(child)) continue;
    // A parent that nothing persists never had the child, which is no orphan without it.
    if (!rows.has(before) && model.all().some(({ label, state }) => label === before && state === 'new')) continue;
    // Nor is one that was persisted again on its own, after its new parent was removed.
    if (!model.rows.has(child) && removed.has(before) && model.current(child)?.revived) continue;
    features.add(after ? 'moves a child' : 'deletes an orphan');
    if (!after) orphans.add(child);
  }
}

/** The parents that each child is given, with null for none, and the links that are taken away. */
function gatherEdits({ writers, removed }: Forecast, relation: Relation) {
  const joins = new Map<string, Set<string | null>>();
  const leaves: [child: string, parent: string][] = [];
  const join = (child: string, parent: string | null) => joins.set(child, (joins.get(child) ?? new Set()).add(parent));
  for (const { label, edits } of writers) {
    for (const { side, member, before, after } of edits.values()) {
      if (side?.relation !== relation) continue;
      const [added, dropped] = (side.many ? (after ? [member, null] : [null, member]) : [after, before]) as (
        string | null
      )[];
      if (side.of === 'parent') {
        if (added && !removed.has(label)) join(added, label);
        if (dropped) leaves.push([dropped, label]);
      } else if (side.many && dropped) leaves.push([label, dropped]);
      else join(label, added);
    }
  }
  return { joins, leaves };
}

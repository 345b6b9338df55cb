import type { Instance } from './instance.js';
import type { Model } from './model.js';
import { linked, type Edit } from './rows.js';
import { isVersioned, oppositeOf, sidesOf } from './schema.js';

/** An operation either fails with one of `errors` and changes nothing, or has the effect of `apply`. */
export interface Prediction {
  errors: Set<string>;
  apply(managedOf: (instance: Instance) => Instance): void;
}

const refusedIf = (refused: boolean) => new Set(refused ? ['EntityStateError'] : []);
const isDetached = ({ state }: Instance) => state === 'detached';
const isInContext = ({ state }: Instance) => state === 'managed' || state === 'removed';

export function persist(model: Model, root: Instance): Prediction {
  const reached = model.reach([root], 'persist');
  return {
    errors: refusedIf(reached.some(isDetached)),
    apply() {
      enter(model, reached);
    },
  };
}

function enter(model: Model, reached: Instance[]): void {
  const entering = reached.filter(({ state }) => state !== 'managed');
  for (const instance of entering) {
    if (instance.state === 'removed') instance.revived = true;
    else {
      for (const side of sidesOf(instance.kind).filter(({ of, many }) => of === 'child' && !many)) {
        for (const parent of model.labelsIn(instance, side))
          instance.persistedWith.push({ holder: instance, side, parent });
      }
    }
    instance.state = 'managed';
    instance.removedWith = undefined;
  }
  for (const holder of reached) {
    for (const side of sidesOf(holder.kind).filter(({ of, relation }) => of === 'parent' && !relation.manyParents)) {
      for (const child of model.instancesIn(holder, side)) {
        const isPending = child.state === 'managed' && !model.rows.has(child.label);
        if (isPending && (entering.includes(child) || entering.includes(holder)))
          child.persistedWith.push({ holder, side, parent: holder.label });
      }
    }
  }
}

export function remove(model: Model, root: Instance): Prediction {
  const reached = new Map<Instance, Instance['removedWith']>([[root, undefined]]);
  for (const parent of reached.keys()) {
    for (const side of sidesOf(parent.kind).filter(({ cascades }) => cascades.includes('remove'))) {
      for (const child of model.instancesIn(parent, side)) {
        const hasMoved = model.current(child.label) === child && model.namesAnother(child, side, parent);
        if (!hasMoved && !reached.has(child)) reached.set(child, { parent, side });
      }
    }
  }
  return {
    errors: refusedIf([...reached.keys()].some(isDetached)),
    apply() {
      for (const [instance, removedWith] of reached) {
        instance.revived = false;
        if (instance.state === 'managed') instance.removedWith = removedWith;
        if (instance.state !== 'new') instance.state = 'removed';
      }
      root.removedWith = undefined;
    },
  };
}

export function detach(model: Model, root: Instance): Prediction {
  const reached = model.reach([root], 'detach', isInContext).filter(isInContext);
  return {
    errors: new Set(),
    apply() {
      for (const instance of reached) model.detach(instance);
    },
  };
}

export function refresh(model: Model, root: Instance): Prediction {
  const reached = model.reach([root], 'refresh');
  return {
    errors: refusedIf(reached.some(({ state, label }) => state !== 'managed' || !model.rows.has(label))),
    apply() {
      const refreshed = new Set(reached);
      for (const instance of refreshed) {
        model.unmerge(instance.label);
        instance.edits.clear();
        // It goes on to the members that come back.
        for (const side of sidesOf(instance.kind).filter(
          ({ cascades, property }) => cascades.includes('refresh') && instance.has(property),
        )) {
          for (const member of linked(model.rows, instance.label, side).map(model.current))
            if (member?.state === 'managed') refreshed.add(member);
        }
      }
    },
  };
}

/** The children that were taken out of a detached instance and name another parent. Its merge saves them too. */
function movedOutOf(model: Model, source: Instance): Instance[] {
  const hasMoved = (child: Instance, { side, member, after }: Edit) =>
    member === child.label && !after && oppositeOf(side!)?.many === false && model.namesAnother(child, side!, source);
  const edits = isDetached(source) ? [...source.edits.values()] : [];
  return [...source.takenOut].filter((child) => edits.some((edit) => hasMoved(child, edit)));
}

function reachByMerge(model: Model, roots: Instance[]): Instance[] {
  const reached = model.reach(roots, 'merge', (instance) => instance.has('label'));
  const moved = reached.flatMap((source) => movedOutOf(model, source)).filter((child) => !reached.includes(child));
  return moved.length === 0 ? reached : reachByMerge(model, [...reached, ...moved]);
}

export function merge(model: Model, roots: Instance[]): Prediction {
  const reached = reachByMerge(model, roots);
  const errors = new Set<string>();
  for (const instance of reached) {
    const { label, kind, version, edits } = instance;
    const row = model.rows.get(label);
    if (model.stateOf(instance) === 'removed') errors.add('EntityStateError');
    if (!isDetached(instance)) continue;
    const twins = reached.filter((other) => other.label === label && isDetached(other));
    const differs = ([slot, { member, after }]: [string, Edit]) =>
      !member && twins.some((twin) => twin.edits.has(slot) && twin.edits.get(slot)!.after !== after);
    if ([...edits].some(differs)) errors.add('EntityStateError');
    if (!instance.has('label') && edits.size === 0 && !roots.includes(instance)) continue;
    // A reference has no version, but a flush may have loaded a relation of it, which can then be edited.
    if (isVersioned(kind) && !instance.has('version') && edits.size > 0) errors.add('ValidationError');
    // A flush may have deleted it through an instance that the user never saw.
    if (!row && model.levels[0].rows.has(label) && (isVersioned(kind) || edits.size > 0))
      errors.add('EntityStateError');
    if (model.current(label)?.state === 'removed') errors.add('EntityStateError');
    else if (!row && isVersioned(kind) && instance.has('version')) errors.add('OptimisticLockError gone');
    else if (!row && (edits.size > 0 || roots.includes(instance))) errors.add('EntityNotFoundError');
    else if (row && instance.has('label') && row.version !== version && model.versionsBefore.get(label) !== version)
      errors.add('OptimisticLockError stale');
  }
  return {
    errors,
    apply(managedOf) {
      const holders = reached.filter((instance) => !isDetached(instance));
      for (const source of reached) {
        if (isDetached(source) && model.rows.has(source.label) && model.current(source.label)?.state !== 'removed') {
          const target = managedOf(source);
          const moved = movedOutOf(model, source).map(({ label }) => label);
          for (const edit of source.edits.values()) {
            const before = model.expectedValue(target, edit);
            // Merge never removes a child that the source has not seen.
            if (edit.side?.of === 'parent' && edit.after === null && before !== edit.before) continue;
            // A child that has moved is taken out by the flush.
            if (moved.includes(edit.member!) && model.labelsIn(target, edit.side!).includes(edit.member!)) continue;
            target.note({ ...edit, before });
          }
          model.merges.push({ source, target, edits: [...source.edits.values()] });
          source.edits = new Map();
          holders.push(target);
        }
      }
      // Unlike persist, merge looks at the managed instances that it refers to, and so sees who holds a new child.
      const referred = reached
        .filter(({ state }) => state !== 'managed')
        .flatMap((instance) => sidesOf(instance.kind).flatMap((side) => model.instancesIn(instance, side)))
        .filter(({ state }) => state === 'managed');
      enter(model, [...new Set([...holders, ...referred])]);
    },
  };
}

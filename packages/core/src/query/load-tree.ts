import { InvalidQueryError } from '../errors/index.js';
import type { ElementsProperty, EntityType, Relation } from '../metamodel/entity-type.js';
import { BoundedCache } from '../support/bounded-cache.js';
import { MAX_PATH_STEPS } from '../support/limits.js';
import { memoize } from '../support/memoize.js';
import { suggestName } from '../support/nearest-name.js';

export type Loadable = Relation | ElementsProperty;

/** Load paths, merged: each step and what to load below it. */
export type LoadTree = ReadonlyMap<Loadable, LoadTree>;

type GrowingTree = Map<Loadable, GrowingTree>;

const treesOf = memoize<EntityType, BoundedCache<string, LoadTree>>(() => new BoundedCache(200));

/** Checks a user's `load` option. Equal paths give the same object, and no paths give undefined. */
export function parseLoadPaths(type: EntityType, paths: unknown): LoadTree | undefined {
  if (paths === undefined) return undefined;
  if (!Array.isArray(paths) || !paths.every((path): path is string => typeof path === 'string')) {
    throw new InvalidQueryError(`"load" takes a list of paths, such as ['books.tags'].`, { entity: type.name });
  }
  if (paths.length === 0) return undefined;
  const trees = treesOf(type);
  const text = JSON.stringify(paths);
  const known = trees.get(text);
  if (known) return known;

  const tree: GrowingTree = new Map();
  for (const path of paths) addPath(tree, type, path);
  return trees.set(text, tree);
}

function addPath(tree: GrowingTree, type: EntityType, path: string): void {
  const names = path.split('.', MAX_PATH_STEPS + 1);
  if (names.length > MAX_PATH_STEPS) {
    throw new InvalidQueryError(`A load path may have at most ${MAX_PATH_STEPS} steps.`, { entity: type.name });
  }
  // A name may stand for a relation of several subtypes, so one path can end in several branches.
  let branches = new Map([[tree, type]]);
  for (const name of names) {
    const next = new Map<GrowingTree, EntityType>();
    for (const [branch, holder] of branches) {
      for (const step of loadablesOf(holder).filter((loadable) => loadable.name === name)) {
        const below: GrowingTree = branch.get(step) ?? new Map<Loadable, GrowingTree>();
        branch.set(step, below);
        next.set(below, step.target);
      }
    }
    if (next.size === 0) throw unknownStep([...branches.values()][0]!, name);
    branches = next;
  }
}

const loadablesOf: (type: EntityType) => Loadable[] = memoize((type) => [
  ...new Set(
    type.family.flatMap((member) => [...member.relations, ...member.elementCollections]).filter((p) => !p.shadow),
  ),
]);

function unknownStep(type: EntityType, name: string): InvalidQueryError {
  const advice = type.properties.has(name)
    ? 'It is loaded with its entity, so leave it out of "load".'
    : suggestName(name, new Set(loadablesOf(type).map((loadable) => loadable.name)));
  return new InvalidQueryError(`${type.name} has no relation "${name}" to load. ${advice}`, {
    entity: type.name,
    property: name,
  });
}

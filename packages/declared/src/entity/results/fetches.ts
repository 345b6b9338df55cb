import { parseLoadPaths, type EntityPath, type EntityTarget } from '@perdure/core/internal';
import { errorAt, type Context } from '../lowering/context.js';
import type { LoweredSelect } from '../lowering/select-types.js';

/** The way to an entity: the id of a source that stands on its own, then the names of relations. */
function routeOf({ sources }: LoweredSelect, path: EntityPath): string {
  let route = '';
  for (let current = path; ;) {
    route = current.via.map((step) => `.${step.name}`).join('') + route;
    const origin = sources.get(current.source)?.origin;
    if (!origin?.holder) return `${current.source}${route}`;
    route = `.${origin.relation.name}${route}`;
    current = origin.holder;
  }
}

/** For each selected entity, its fetch joins as load paths. They are loaded after the rows are cut, and so whole. */
export function fetchPaths(context: Context, select: LoweredSelect, selected: readonly EntityTarget[]): string[][] {
  const paths = selected.map((): string[] => []);
  const prefixes = select.fetches.length > 0 ? selected.map(({ path }) => `${routeOf(select, path)}.`) : [];
  for (const fetch of select.fetches) {
    const route = routeOf(select, { source: fetch.source, via: [] });
    const owner = prefixes.findIndex((prefix) => route.startsWith(prefix));
    if (owner < 0)
      throw errorAt(context, fetch, 'This is fetched for an entity that the query does not select. Leave out FETCH.');
    const path = route.slice(prefixes[owner]!.length);
    context.text.locating(fetch.at, () => parseLoadPaths(selected[owner]!.type, [path]));
    paths[owner]!.push(path);
  }
  return paths;
}

/** Anything but a list is left for `parseLoadPaths` to refuse. */
export function withFetches(load: unknown, fetched: readonly string[]): unknown {
  return load === undefined || Array.isArray(load) ? [...fetched, ...((load ?? []) as unknown[])] : load;
}

import { InvalidQueryError, type FieldPath, type LockOptions, type Sort } from '@perdure/core';
import {
  checkOptions,
  followPath,
  LOCK_OPTIONS,
  parseLock,
  selectEntities,
  sourceTarget,
  withReferencedIds,
  type Scalar,
  type TargetOf,
  type ToManyKeys,
  type ValueAt,
} from '@perdure/core/internal';
import { filterAt, type Methods } from '../reading/finders.js';
import { runList } from '../reading/result-query.js';
import { queriedType, type Scope } from '../scope.js';
import { Projection } from './projection.js';

/** What `select` can name: also an array of plain values, which may be an array column or JSON. */
export type SelectablePath<T> =
  FieldPath<T> | { [Key in ToManyKeys<T>]: TargetOf<T[Key]> extends Scalar | null ? Key : never }[ToManyKeys<T>];

/** A plain row with one property for each path. */
export type Selected<T, Paths extends string> = { [Path in Paths]: ValueAt<T, Path> };

/** The options of `select`. */
export interface SelectOptions<T> extends LockOptions {
  readonly sort?: Sort<T> | undefined;
  readonly limit?: number | undefined;
}

const SELECT_OPTIONS = ['sort', 'limit', ...LOCK_OPTIONS];

export function selectMethod(scope: Scope): Methods[string] {
  return (...args) =>
    withReferencedIds(scope.runtime, () => {
      const type = queriedType(scope);
      const paths = pathList('select', args[0]);
      if (paths.length === 0) throw new InvalidQueryError('select needs at least one path.', { entity: type.name });
      const options = checkOptions('select', args[2], SELECT_OPTIONS);
      const root = sourceTarget(type, 0);
      const projection = new Projection();
      for (const path of paths) projection.add(path, followPath(root, path, 'selected'));

      const { sort, limit } = options;
      const { query, parameters } = selectEntities(type, filterAt(args, 1), { sort, limit, lock: parseLock(options) });
      return runList(scope.runtime, {
        query: { ...query, select: projection.select },
        parameters,
        items: (_, rows) => projection.read(rows),
      });
    });
}

/** The paths of a user's list, each once. */
export function pathList(name: string, given: unknown): string[] {
  const paths = Array.isArray(given) ? [...new Set(given as unknown[])] : undefined;
  if (paths?.every((path) => typeof path === 'string')) return paths;
  throw new InvalidQueryError(`${name} takes a list of paths, such as ['title', 'author.name'].`);
}

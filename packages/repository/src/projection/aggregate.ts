import { InvalidQueryError } from '@perdure/core';
import {
  checkOptions,
  followPath,
  INT,
  isPlainObject,
  lowerWhere,
  newLowering,
  parseSort,
  pathTo,
  predicateOf,
  refuse,
  sortKeysFor,
  sourceTarget,
  suggestName,
  wholeNumberOption,
  withReferencedIds,
  type EntityTarget,
  type EntityType,
  type Lowering,
  type Options,
  type Predicate,
  type SelectQuery,
  type Target,
} from '@perdure/core/internal';
import { filterAt, type Methods } from '../reading/finders.js';
import { runList, type ResultQuery } from '../reading/result-query.js';
import { queriedType, type Scope } from '../scope.js';
import { parseMeasure } from './measures.js';
import { Projection } from './projection.js';
import { pathList } from './select.js';

/** The properties of a result row. */
type Figures = ReadonlyMap<string, Target>;

export function aggregateMethod(scope: Scope): Methods[string] {
  return (...args) =>
    withReferencedIds(scope.runtime, async () => {
      const options = checkOptions('aggregate', args[2], ['groupBy', 'having', 'sort', 'limit']);
      const isGrouped = options.groupBy !== undefined;
      if (!isGrouped && Object.values(options).some((value) => value !== undefined)) {
        throw new InvalidQueryError('Without "groupBy", aggregate gives one row, and takes no other option.');
      }
      const rows = await runList(
        scope.runtime,
        aggregateQuery(queriedType(scope), args[0], filterAt(args, 1), options),
      );
      return isGrouped ? rows : rows[0];
    });
}

function aggregateQuery(type: EntityType, measures: unknown, where: unknown, options: Options): ResultQuery<object> {
  const root = sourceTarget(type, 0);
  const groups = pathList('"groupBy"', options.groupBy ?? []);
  if (!isPlainObject(measures) || groups.length + Object.keys(measures).length === 0) {
    throw new InvalidQueryError(`aggregate takes an object of measures, such as { total: { sum: 'price' } }.`);
  }

  const figures = new Map<string, Target>();
  const projection = new Projection();
  const add = (name: string, target: Target): void => {
    if (figures.has(name) || name === '__proto__')
      throw new InvalidQueryError(`Choose another name for the measure "${name}".`);
    figures.set(name, target);
    projection.add(name, target);
  };
  for (const path of groups) add(path, groupTarget(root, path));
  const groupBy = [...projection.expressions];
  for (const [name, measure] of Object.entries(measures)) add(name, parseMeasure(root, name, measure));

  const lowering = newLowering();
  const sorted = parseSort(options.sort).flatMap((entry) => sortKeysFor(figureNamed(figures, entry.by), entry));
  const query: SelectQuery = {
    kind: 'select',
    from: { id: 0, entity: type },
    select: projection.select,
    where: predicateOf(lowerWhere(lowering, root, where)),
    groupBy: groupBy.length > 0 ? groupBy : undefined,
    having: havingOf(lowering, root, figures, options.having),
    orderBy:
      groupBy.length > 0 ? [...sorted, ...groupBy.map((expression) => ({ expression, desc: false }))] : undefined,
    limit: options.limit === undefined ? undefined : lowering.param(wholeNumberOption('limit', options.limit, 0), INT),
  };
  return { query, parameters: lowering.parameters, items: (_, rows) => projection.read(rows) };
}

function groupTarget(root: EntityTarget, path: string): Target {
  const target = followPath(root, path, 'grouped by');
  if (target.kind === 'json') throw refuse(target, 'is JSON, and databases disagree on when two documents are equal.');
  return target;
}

function figureNamed(figures: Figures, name: string): Target {
  const target = figures.get(name);
  if (target) return target;
  throw new InvalidQueryError(`The rows of this aggregate have no "${name}". ${suggestName(name, figures.keys())}`, {
    property: name,
  });
}

function havingOf(lowering: Lowering, root: EntityTarget, figures: Figures, having: unknown): Predicate | undefined {
  if (having === undefined) return undefined;
  if (typeof having !== 'function')
    throw new InvalidQueryError('"having" is a function, such as (group) => group.total.gt(3).');
  const group = new Proxy(
    {},
    {
      get: (_, name): unknown => (typeof name === 'string' ? pathTo(lowering, figureNamed(figures, name)) : undefined),
    },
  );
  return predicateOf(lowerWhere(lowering, root, having, group));
}

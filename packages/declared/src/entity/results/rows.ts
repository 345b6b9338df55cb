import {
  booleanOption,
  parseLoadPaths,
  parseLock,
  parseSort,
  rowLayout,
  suggestName,
  type EntityTarget,
  type LoadTree,
  type Options,
  type Selection,
  type SelectQuery,
} from '@perdure/core/internal';
import { Projection } from '@perdure/repository/internal';
import { errorAt, type Context } from '../lowering/context.js';
import type { LoweredSelect, SelectedItem } from '../lowering/select-types.js';
import { selecting } from '../lowering/subqueries.js';
import { fetchPaths } from './fetches.js';
import type { ReadPlan } from './read-plan.js';
import { arrangeRows } from './row-order.js';

type EntityItem = SelectedItem & { readonly target: EntityTarget };

/** Plans a query whose rows are bare values or, if it `isNamed`, objects. Entities in them are managed. */
export function planRows(
  context: Context,
  select: LoweredSelect,
  isNamed: boolean,
  options: Options,
  ordered: boolean,
): ReadPlan {
  const { items } = select;
  if (isNamed) checkNames(context, items);
  if (parseLock(options)) throw context.text.refuse('Only a query that selects just an entity can lock.');

  const entities = items.filter((item): item is EntityItem => item.target.kind === 'entity');
  const projection = new Projection();
  for (const [index, { target }] of items.entries())
    if (target.kind !== 'entity') projection.add(String(index), target);
  const selections: Selection[] = [
    ...projection.select,
    ...entities.map(({ target }) => ({ kind: 'entity', of: target.path }) as const),
  ];
  const query: SelectQuery = arrangeRows(
    context,
    select,
    { ...selecting(select, []), select: selections, distinct: select.distinct },
    parseSort(options.sort),
    ordered,
  );
  const loads = loadTrees(context, select, entities, options.load);

  return {
    query,
    count: select.groups ? { kind: 'count', query: { ...query, orderBy: undefined } } : undefined,
    reading: { readOnly: booleanOption('readOnly', options.readOnly) },
    async items(operations, rows, reading) {
      const values = projection.read(rows);
      let offset = projection.expressions.length;
      for (const [index, item] of entities.entries()) {
        const { type } = item.target;
        const found = await operations.entities(type, rows, offset, { ...reading, load: loads[index] });
        const position = items.indexOf(item);
        for (const [row, instance] of found.entries()) values[row]![position] = instance;
        offset += rowLayout(type).cells.length;
      }
      return values.map((row) =>
        isNamed ? Object.fromEntries(items.map(({ name }, index) => [name!, row[index]])) : row[0],
      );
    },
  };
}

function checkNames(context: Context, items: readonly SelectedItem[]): void {
  const names = new Set<string>();
  for (const item of items) {
    if (item.name === undefined)
      throw errorAt(context, item, 'Each row is an object, so give this value a name with AS.');
    if (names.has(item.name))
      throw errorAt(context, item, `Two values are called "${item.name}". Give one another name with AS.`);
    names.add(item.name);
  }
}

/** A load path starts with the name of a selected entity: `author.books`. */
function loadTrees(
  context: Context,
  select: LoweredSelect,
  entities: readonly EntityItem[],
  load: unknown = [],
): (LoadTree | undefined)[] {
  const paths = fetchPaths(
    context,
    select,
    entities.map((item) => item.target),
  );
  if (!Array.isArray(load) || !load.every((path) => typeof path === 'string')) {
    throw context.text.refuse(`"load" takes a list of paths, such as ['author.books'].`);
  }
  const names = entities.map((item) => item.name!);
  for (const path of load) {
    const [name, ...rest] = path.split('.') as [string, ...string[]];
    if (!names.includes(name))
      throw context.text.refuse(`A row has no entity "${name}" to load from. ${suggestName(name, names)}`);
    if (rest.length > 0) paths[names.indexOf(name)]!.push(rest.join('.'));
  }
  return entities.map(({ target }, index) => parseLoadPaths(target.type, paths[index]));
}

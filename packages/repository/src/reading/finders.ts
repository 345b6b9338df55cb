import { EntityNotFoundError, InvalidQueryError } from '@perdure/core';
import {
  checkOptions,
  FIND_OPTIONS,
  hashKey,
  isIn,
  keyFromId,
  LOAD_OPTIONS,
  parseReadOptions,
  selectEntities,
  SORTED_OPTIONS,
  specificationOf,
  withReferencedIds,
  type EntitySelect,
  type EntityType,
  type Key,
  type Options,
  type ReadOptions,
  type SelectQuery,
} from '@perdure/core/internal';
import { PAGE_OPTIONS, parseRange, runPage, runSlice } from '../paging/page.js';
import { runScroll, SCROLL_OPTIONS } from '../paging/scroll.js';
import { parseChunkSize, runStream, STREAM_OPTIONS } from '../paging/stream.js';
import { queriedType, type Scope } from '../scope.js';
import { countQueryOf, countRows, entityItems, runFirst, runList, runOne, type ResultQuery } from './result-query.js';

/** Arguments come from plain JavaScript too, so methods take them as they are. `Repository` gives their types. */
export type Methods = Record<string, (...args: unknown[]) => unknown>;

interface EntityQuery extends ResultQuery<object>, Pick<EntitySelect, 'keys'> {
  readonly reading: ReadOptions;
}

const ONE_ROW: Pick<SelectQuery, 'select' | 'limit'> = {
  select: [{ kind: 'value', expression: { kind: 'literal', value: 1 } }],
  limit: { kind: 'literal', value: 1 },
};

/** A filter that is left out means all. One that is `undefined` is refused when it is lowered. */
export function filterAt(args: readonly unknown[], index: number): unknown {
  return args.length > index ? args[index] : {};
}

function entityQuery(type: EntityType, where: unknown, options: Options, ordered: boolean): EntityQuery {
  const reading = parseReadOptions(type, options);
  const { sort, limit } = options;
  const { query, parameters, keys } = selectEntities(type, where, { sort, limit, lock: reading.lock, ordered });
  return { query, parameters, keys, reading, items: entityItems(type, reading) };
}

export function finders(scope: Scope): Methods {
  const { runtime } = scope;

  /** A method that takes a filter and options. */
  function finder(
    name: string,
    known: readonly string[],
    ordered: boolean,
    run: (found: EntityQuery, options: Options) => Promise<unknown>,
  ): Methods[string] {
    return (...args) =>
      withReferencedIds(runtime, () => {
        const options = checkOptions(name, args[1], known);
        return run(entityQuery(queriedType(scope), filterAt(args, 0), options, ordered), options);
      });
  }

  const exists = finder('exists', [], false, ({ query, parameters }) =>
    runtime.read(async (operations) => (await operations.rows({ ...query, ...ONE_ROW }, parameters)).length > 0),
  );

  async function findById(name: string, id: unknown, options: unknown): Promise<object | null> {
    const type = queriedType(scope);
    return await runtime.find(
      type,
      keyFromId(type, id),
      parseReadOptions(type, checkOptions(name, options, LOAD_OPTIONS)),
    );
  }

  return {
    findById: (id, options) => findById('findById', id, options),
    async findByIdOrThrow(id, options) {
      const found = await findById('findByIdOrThrow', id, options);
      if (found) return found;
      const entity = queriedType(scope).name;
      throw new EntityNotFoundError(`There is no ${entity} with this id. Use findById where that may be so.`, {
        entity,
      });
    },
    async findAllById(ids, given) {
      const type = queriedType(scope);
      const options = checkOptions('findAllById', given, SORTED_OPTIONS);
      const keys = keysOf(type, 'findAllById', ids);
      if (options.sort !== undefined) return runList(runtime, entityQuery(type, havingId(ids), options, false));
      const reading = parseReadOptions(type, options);
      const found = await runtime.read((operations) => operations.findByKeys(type, keys, reading), reading);
      return [...new Set(found)].filter((instance) => instance !== null);
    },
    async existsById(id) {
      keyFromId(queriedType(scope), id);
      return await exists(havingId([id]));
    },
    getReferenceById(id) {
      const type = queriedType(scope);
      return runtime.reference(type, keyFromId(type, id));
    },

    findAll: finder('findAll', FIND_OPTIONS, false, (found) => runList(runtime, found)),
    findOne: finder('findOne', LOAD_OPTIONS, false, (found) => runOne(runtime, found, 'findOne')),
    findFirst: finder('findFirst', SORTED_OPTIONS, true, (found) => runFirst(runtime, found)),
    findPage: finder('findPage', PAGE_OPTIONS, true, (found, request) => runPage(runtime, found, parseRange(request))),
    findSlice: finder('findSlice', PAGE_OPTIONS, true, (found, request) =>
      runSlice(runtime, found, parseRange(request)),
    ),
    scroll: finder('scroll', SCROLL_OPTIONS, true, (found, request) => runScroll(runtime, found, request)),
    stream: (...args) =>
      runStream(runtime, () => {
        const type = queriedType(scope);
        const { limit, ...options } = checkOptions('stream', args[1], STREAM_OPTIONS);
        const found = entityQuery(type, filterAt(args, 0), options, true);
        return { ...found, type, limit, chunkSize: parseChunkSize(options.chunkSize) };
      }),
    count: finder('count', [], false, ({ query, parameters }) =>
      runtime.read((operations) => countRows(operations, countQueryOf(query), parameters)),
    ),
    exists,
  };
}

function havingId(ids: unknown): unknown {
  return specificationOf({ kind: 'custom', lower: (lowering, root) => isIn(lowering, root, ids) });
}

/** The keys for a user's list of ids, each once. */
export function keysOf(type: EntityType, method: string, ids: unknown): Key[] {
  if (!Array.isArray(ids)) throw new InvalidQueryError(`${method} takes an array of ids.`, { entity: type.name });
  const keys = Array.from(ids, (id) => keyFromId(type, id));
  return [...new Map(keys.map((key) => [hashKey(key), key])).values()];
}

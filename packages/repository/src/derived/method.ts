import {
  checkOptions,
  FIND_OPTIONS,
  LOAD_OPTIONS,
  parseReadOptions,
  parseSort,
  selectEntities,
  SORTED_OPTIONS,
  specificationOf,
  wholeNumberOption,
  withReferencedIds,
  type EntitySelect,
  type Options,
  type ReadOptions,
} from '@perdure/core/internal';
import type { QuerySite } from '../declared/declaration.js';
import { nullRulesOf } from '../declared/null-means.js';
import { PAGE_OPTIONS, parseRange, runPage, runSlice } from '../paging/page.js';
import { parseChunkSize, runStream, STREAM_OPTIONS } from '../paging/stream.js';
import type { Methods } from '../reading/finders.js';
import { entityItems, runFirst, runList, runOne, type ResultQuery } from '../reading/result-query.js';
import { refuseUnbounded, writtenType } from '../writing/bulk.js';
import { argumentReader, type Trailing } from './arguments.js';
import { filterOf } from './filter.js';
import { RESULTS, type Action } from './grammar.js';
import { parseName } from './name/parse-name.js';

type Method = Methods[string];

interface Found extends ResultQuery<object>, Pick<EntitySelect, 'keys'> {
  readonly reading: ReadOptions;
}

const TRAILING: Readonly<Record<Action, Trailing>> = {
  list: 'options',
  one: 'options',
  first: 'options',
  stream: 'options',
  page: 'request',
  slice: 'request',
  count: 'nothing',
  exists: 'nothing',
  delete: 'nothing',
};

/** Parses the name, and makes the method. `nullOptions` are the user's `nullMeans` and `blank`. */
export function derivedMethod(site: QuerySite, nullOptions: Options): Method {
  const { runtime, type, name, builtIn } = site;
  const parsed = parseName(type, name);
  const { action, arity, orders } = parsed;
  const rules = nullRulesOf(site, RESULTS[action], nullOptions, arity);
  const readArguments = argumentReader(site, parsed, rules, TRAILING[action]);
  const filter = filterOf(parsed.groups);

  function whereOf(args: readonly unknown[]): unknown {
    return specificationOf({
      kind: 'custom',
      lower(lowering, root) {
        const term = filter(lowering, root, readArguments(args));
        if (action === 'delete') refuseUnbounded(type, name, term);
        return term;
      },
    });
  }

  /** The smaller of the name's and the caller's. */
  function limitOf({ limit }: Options): number | undefined {
    if (limit === undefined) return parsed.limit;
    return Math.min(wholeNumberOption('limit', limit, 0), parsed.limit ?? Infinity);
  }

  function select(args: readonly unknown[], options: Options, ordered: boolean, limit?: number): Found {
    const reading = parseReadOptions(type, options);
    const sort = options.sort === undefined ? orders : [...orders, ...parseSort(options.sort)];
    const { query, parameters, keys } = selectEntities(type, whereOf(args), {
      sort,
      limit,
      lock: reading.lock,
      ordered,
    });
    return { query, parameters, keys, reading, items: entityItems(type, reading) };
  }

  function finder(known: readonly string[], run: (args: unknown[], options: Options) => Promise<unknown>): Method {
    return (...args) => withReferencedIds(runtime, () => run(args, checkOptions(name, args[arity], known)));
  }

  switch (action) {
    case 'list':
      return finder(FIND_OPTIONS, (args, options) => runList(runtime, select(args, options, false, limitOf(options))));
    case 'one':
      return finder(LOAD_OPTIONS, (args, options) => runOne(runtime, select(args, options, false), name));
    case 'first':
      return finder(SORTED_OPTIONS, (args, options) => runFirst(runtime, select(args, options, true)));
    case 'page':
      return finder(PAGE_OPTIONS, (args, request) =>
        runPage(runtime, select(args, request, true), parseRange(request)),
      );
    case 'slice':
      return finder(PAGE_OPTIONS, (args, request) =>
        runSlice(runtime, select(args, request, true), parseRange(request)),
      );
    case 'stream':
      return (...args) =>
        runStream(runtime, () => {
          const options = checkOptions(name, args[arity], STREAM_OPTIONS);
          return {
            ...select(args, options, true),
            type,
            limit: limitOf(options),
            chunkSize: parseChunkSize(options.chunkSize),
          };
        });
    case 'count':
    case 'exists':
      return (...args) => builtIn[action]!(whereOf(args));
    case 'delete':
      writtenType(type);
      return (...args) =>
        withReferencedIds(runtime, () => {
          const { query, parameters, items } = select(args, { lock: 'write' }, true, parsed.limit);
          return runtime.write(async (operations) => {
            const instances = await items(operations, await operations.rows(query, parameters));
            await operations.delete(
              instances.map((instance) => ({ instance })),
              { mustExist: false },
            );
            return instances.length;
          });
        });
  }
}

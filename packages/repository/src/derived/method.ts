import {
  checkOptions,
  FIND_OPTIONS,
  LOAD_OPTIONS,
  SORTED_OPTIONS,
  specificationOf,
  wholeNumberOption,
  withReferencedIds,
  type Options,
  type OrmRuntime,
} from '@perdure/core/internal';
import type { QuerySite } from '../declared/declaration.js';
import { nullRulesOf } from '../declared/null-means.js';
import { PAGE_OPTIONS, parseRange, runPage, runSlice } from '../paging/page.js';
import { parseChunkSize, runStream, STREAM_OPTIONS } from '../paging/stream.js';
import type { Methods } from '../reading/finders.js';
import { runFirst, runList, runOne } from '../reading/result-query.js';
import { refuseUnbounded, writtenType } from '../writing/bulk.js';
import { argumentReader } from './arguments.js';
import { filterOf, type NamedFilter } from './filter.js';
import { RESULTS } from './grammar.js';
import { parseName } from './name/parse-name.js';
import { selectorOf, type Found } from './select.js';

type Method = Methods[string];

/** Without the lock, a row that another writer has just made to stop matching would still be deleted. */
const FOR_DELETE: Options = { lock: 'write' };

/** Parses the name, and makes the method. `nullOptions` are the user's `nullMeans` and `blank`. */
export function derivedMethod(site: QuerySite, nullOptions: Options): Method {
  const { runtime, type, name, builtIn } = site;
  const parsed = parseName(type, name);
  const { action, arity } = parsed;
  const readArguments = argumentReader(site, parsed, nullRulesOf(site, RESULTS[action], nullOptions, arity));
  const conditions = filterOf(parsed.groups);
  const filter: NamedFilter = (lowering, root, args) => {
    const term = conditions(lowering, root, readArguments(args));
    if (action === 'delete') refuseUnbounded(type, name, term);
    return term;
  };
  const select = selectorOf(type, filter, parsed.orders);

  /** The smaller of the name's and the caller's. */
  function limitOf({ limit }: Options): number | undefined {
    if (limit === undefined) return parsed.limit;
    return Math.min(wholeNumberOption('limit', limit, 0), parsed.limit ?? Infinity);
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
      return finder(PAGE_OPTIONS, (args, page) => runPage(runtime, select(args, page, true), parseRange(page)));
    case 'slice':
      return finder(PAGE_OPTIONS, (args, page) => runSlice(runtime, select(args, page, true), parseRange(page)));
    case 'stream':
      return (...args) =>
        runStream(runtime, () => {
          const options = checkOptions(name, args[arity], STREAM_OPTIONS);
          const chunkSize = parseChunkSize(options.chunkSize);
          return { ...select(args, options, true), type, limit: limitOf(options), chunkSize };
        });
    case 'count':
    case 'exists':
      return (...args) =>
        builtIn[action]!(specificationOf({ kind: 'custom', lower: (lowering, root) => filter(lowering, root, args) }));
    case 'delete':
      writtenType(type);
      return (...args) =>
        withReferencedIds(runtime, () => runDelete(runtime, select(args, FOR_DELETE, true, parsed.limit)));
  }
}

/** Loads the entities and removes them, so that cascades and hooks run. Gives how many they were. */
function runDelete(runtime: OrmRuntime, { query, parameters, items }: Found): Promise<number> {
  return runtime.write(async (operations) => {
    const instances = await items(operations, await operations.rows(query, parameters));
    const targets = instances.map((instance) => ({ instance }));
    await operations.delete(targets, { mustExist: false });
    return targets.length;
  });
}

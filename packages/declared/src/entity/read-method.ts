import {
  checkOptions,
  FIND_OPTIONS,
  INT,
  LOAD_OPTIONS,
  wholeNumberOption,
  withReferencedIds,
  type Options,
  type Row,
} from '@perdure/core/internal';
import {
  PAGE_OPTIONS,
  parseChunkSize,
  parseRange,
  runList,
  runOne,
  runPage,
  runSlice,
  runStream,
  STREAM_OPTIONS,
  type QuerySite,
  type ResultQuery,
} from '@perdure/repository/internal';
import { runCursor } from '../declaration/cursor-stream.js';
import type { Method, ReadKind } from '../declaration/declared-query.js';
import type { Arguments } from '../declaration/parameters.js';
import type { QuerySource } from './lowering/context.js';
import { lowerSelect } from './lowering/select.js';
import { startLowering } from './lowering/start.js';
import { planEntities } from './results/entities.js';
import type { ReadPlan } from './results/read-plan.js';
import { planRows } from './results/rows.js';
import type { Select } from './syntax/tree.js';

const OPTIONS: Readonly<Record<ReadKind, readonly string[]>> = {
  list: FIND_OPTIONS,
  one: LOAD_OPTIONS,
  page: PAGE_OPTIONS,
  slice: PAGE_OPTIONS,
  stream: STREAM_OPTIONS,
};

interface Prepared extends ResultQuery<unknown> {
  readonly plan: ReadPlan;
}

/** Checks the select at once, and gives the method that runs it. */
export function readMethod(site: QuerySite, kind: ReadKind, source: QuerySource, select: Select): Method {
  const { runtime, name } = site;
  const checked = prepare(source, select, kind, undefined, {});
  const call = (args: unknown, given: unknown): [Prepared, Options] => {
    const options = checkOptions(name, given, OPTIONS[kind]);
    return [prepare(source, select, kind, source.parameters.read(args), options), options];
  };
  if (kind === 'stream')
    return checked.plan.keyset ? keysetStream(site, call) : cursorStream(site, source, select, call);

  return (args, given) =>
    withReferencedIds<unknown>(runtime, () => {
      const [prepared, options] = call(args, given);
      if (kind === 'list') return runList(runtime, limited(prepared, options));
      if (kind === 'one') return runOne(runtime, prepared, name);
      if (kind === 'slice') return runSlice(runtime, prepared, parseRange(options));
      const { plan, parameters } = prepared;
      return runPage(runtime, prepared, parseRange(options), plan.count && { query: plan.count, parameters });
    });
}

function prepare(
  source: QuerySource,
  query: Select,
  kind: ReadKind,
  args: Arguments | undefined,
  options: Options,
): Prepared {
  const context = startLowering(source, args);
  const select = lowerSelect(context, query, undefined);
  const isNamed = query.items.length > 1 || query.items[0]?.alias !== undefined;
  const isCut = kind === 'page' || kind === 'slice' || options.limit !== undefined;
  const { target } = select.items[0]!;
  const plan =
    target.kind === 'entity' && !isNamed
      ? planEntities(context, select, target, options, isCut || kind === 'stream')
      : planRows(context, select, isNamed, options, isCut);
  const { parameters } = context.lowering;
  const { reading } = plan;
  return {
    plan,
    query: plan.query,
    parameters,
    reading,
    items: (operations, rows) => plan.items(operations, rows, reading),
  };
}

function limited(prepared: Prepared, { limit }: Options): Prepared {
  if (limit === undefined) return prepared;
  const { query, parameters } = prepared;
  return {
    ...prepared,
    query: { ...query, limit: { kind: 'param', index: parameters.length, storage: INT } },
    parameters: [...parameters, wholeNumberOption('limit', limit, 0)],
  };
}

type Call = (args: unknown, given: unknown) => [Prepared, Options];

function keysetStream({ runtime }: QuerySite, call: Call): Method {
  return (args, given) =>
    runStream(runtime, () => {
      const [{ plan, query, parameters }, { limit, chunkSize }] = call(args, given);
      return { ...plan.keyset!, query, parameters, reading: plan.reading, limit, chunkSize: parseChunkSize(chunkSize) };
    });
}

function cursorStream({ runtime }: QuerySite, { text }: QuerySource, select: Select, call: Call): Method {
  const problem = 'Rows that are not just an entity are streamed through a cursor, beside which nothing can be loaded.';
  const fetch = select.joins.find((join) => join.fetch);
  if (fetch) throw text.errorAt(fetch.source.at, `${problem} Leave out FETCH, or read slices.`);
  return (args, given) =>
    runCursor<Row[]>(runtime, () => {
      const [prepared, options] = call(args, given);
      if (options.load !== undefined) throw text.refuse(`${problem} Leave out "load", or read slices.`);
      const { plan, query, parameters } = limited(prepared, options);
      const chunkSize = parseChunkSize(options.chunkSize);
      return {
        reading: plan.reading,
        open: async (executor) => executor.selectChunks(query, parameters, chunkSize),
        items: (operations, rows, reading) => plan.items(operations, rows, reading),
      };
    });
}

import { createRepository } from 'perdure';
import { collect } from '../library.js';
import { Conditions, joined, negated, type Question } from './conditions.js';
import { randomExample } from './examples.js';
import { Random } from './random.js';
import { compareValues, valueAt, type ValueKind, type World } from './world.js';

/** More cases, for a longer hunt: `PERDURE_QUERY_CASES=20` runs twenty times as many. */
const FACTOR = Number(process.env.PERDURE_QUERY_CASES ?? 1);

function randomSort(world: World, random: Random, conditions: Conditions, shape: string) {
  const keys = random.list(0, 3, () => {
    const { names, field } = conditions.pathFrom(shape, (candidate) => typeof candidate === 'string');
    const order = {
      by: names.join('.'),
      desc: random.chance(50),
      nulls: random.pick([undefined, 'first', 'last'] as const),
      ignoreCase: field === 'text' && random.chance(30),
    };
    return { names, kind: field as ValueKind, order };
  });
  const { key } = world.shapes[shape];

  function compare(left, right): number {
    for (const { names, kind, order } of keys) {
      const [a, b] = [left, right].map((one) =>
        order.ignoreCase ? (valueAt(one, names)?.toLowerCase() ?? null) : valueAt(one, names),
      );
      if (a === null && b === null) continue;
      const nullsFirst = order.nulls ? order.nulls === 'first' : (world.nullsSort === 'first') !== order.desc;
      if (a === null || b === null) return (a === null) === nullsFirst ? -1 : 1;
      const sign = compareValues(world, kind, a, b);
      if (sign !== 0) return order.desc ? -sign : sign;
    }
    const signs = key(left).map((part, i) =>
      compareValues(world, typeof part === 'string' ? 'text' : 'number', part, key(right)[i]),
    );
    return signs.find((sign) => sign !== 0) ?? 0;
  }
  const sort = keys.map(({ order }) =>
    order.nulls || order.ignoreCase ? order : `${order.desc ? '-' : ''}${order.by}`,
  );
  return { sort, compare };
}

/** Reads a result in every way that a repository can. Each gives its pages, with what it says about them. */
async function readEveryWay(repository, where, sort, size: number, pageCount: number, identify) {
  const pages = [];
  const slices = [];
  // One page past the end, which has to agree on the total too.
  for (let page = 0; page <= pageCount; page++) {
    const found = await repository.findPage(where, { page, size, sort });
    pages.push({ ...found, content: found.content.map(identify) });
    const slice = await repository.findSlice(where, { page, size, sort });
    slices.push({ ...slice, content: slice.content.map(identify) });
  }
  async function scroll(direction: 'after' | 'before') {
    const windows = [];
    let cursor = direction === 'after' ? undefined : 'end';
    for (let hasNext = true; hasNext && windows.length <= pageCount;) {
      const window = await repository.scroll(where, { size, sort, [direction]: cursor });
      windows.push(window.content.map(identify));
      ({ cursor, hasNext } = window);
    }
    return windows;
  }
  return {
    count: await repository.count(where),
    exists: await repository.exists(where),
    all: (await repository.findAll(where, { sort, limit: 100_000 })).map(identify),
    streamed: (await collect(repository.stream(where, { sort, chunkSize: size }))).map(identify),
    pages,
    slices,
    forward: await scroll('after'),
    backward: await scroll('before'),
  };
}

function expectedOf(all: string[], size: number, totalPages: number) {
  const slices = Array.from({ length: totalPages + 1 }, (_, page) => ({
    content: all.slice(page * size, (page + 1) * size),
    page,
    size,
    hasNext: page + 1 < totalPages,
  }));
  const forward = slices.slice(0, Math.max(1, totalPages)).map((slice) => slice.content);
  return {
    count: all.length,
    exists: all.length > 0,
    all,
    streamed: all,
    pages: slices.map((slice) => ({ ...slice, totalElements: all.length, totalPages })),
    slices,
    forward,
    backward: forward.map((_, index) =>
      all.slice(Math.max(0, all.length - (index + 1) * size), all.length - index * size),
    ),
  };
}

/** Compares the database's answers to random questions about one entity with those worked out in memory. */
export async function checkRandomQueries(db, world: World, shape: string, cases: number): Promise<void> {
  const { class: entityClass, key } = world.shapes[shape];
  const repository = createRepository(db.orm, entityClass);
  const identify = (entity) => `${entity.constructor.name} ${key(entity).join()}`;
  const firstSeed = Object.keys(world.shapes).indexOf(shape) * 1_000_000;
  let telling = 0;

  for (let seed = firstSeed; seed < firstSeed + cases * FACTOR; seed++) {
    const random = new Random(seed);
    const conditions = new Conditions(world, random);
    let question: Question = conditions.about(shape, 3);
    if (random.chance(35)) {
      const like = randomExample(world, random, shape);
      question = random.pick([
        like,
        like,
        negated(like),
        joined('any', [like, question]),
        joined('all', [like, question]),
      ]);
    }
    const { sort, compare } = randomSort(world, random, conditions, shape);
    const matches = world.instances[shape].filter(question.test ?? (() => true)).sort(compare);
    const size = Math.max(1, Math.ceil(matches.length / (1 + random.below(4))) + random.below(2));
    const pageCount = Math.ceil(matches.length / size);
    if (matches.length > 0 && matches.length < world.instances[shape].length) telling++;

    const about = `seed ${seed}: ${question.text} sorted by ${JSON.stringify(sort)}`;
    const found = await readEveryWay(repository, question.where, sort, size, pageCount, identify).catch((cause) => {
      throw new Error(`${about}: ${cause.message}`, { cause });
    });
    expect({ about, ...found }).toEqual({ about, ...expectedOf(matches.map(identify), size, pageCount) });
  }
  // Questions that match all or nothing would pass with almost any SQL.
  expect(telling).toBeGreaterThanOrEqual((cases * FACTOR) / 4);
}

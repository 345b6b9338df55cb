import type { Author, AuthorGraph, Book, Contender, InsertedAuthor } from './contenders/contender.js';
import { authorValues, bookIdsOf, BOOKS_PER_AUTHOR, bookValues, range } from './dataset.js';

export interface Run {
  readonly contender: Contender;
  /** How many authors are stored. */
  readonly authors: number;
  /** Times `work`. A workload calls it once. */
  readonly timed: <T>(work: () => Promise<T>) => Promise<T>;
}

export interface Workload {
  readonly title: string;
  /** What has to be undone after each run. */
  readonly writes?: 'inserts' | 'prices' | 'deletes';
  readonly needsContext?: true;
  /** Gives a function that writes out all that came back, so that it can be compared. */
  readonly run: (run: Run) => Promise<() => string[]>;
}

const CLIENTS = 32;
const STEPS_PER_CLIENT = 5;

const authorLine = (a: Author | null | undefined): string =>
  JSON.stringify([a?.id, a?.version, a?.name, a?.email, a?.age]);
const bookLine = (b: Book): string =>
  JSON.stringify([b.id, b.version, b.title, Number(b.price), b.publishedAt.getTime()]);

function graphLines(author: AuthorGraph): string[] {
  const books = [...author.books].map((book) => {
    const tags = [...book.tags].map((tag) => `${tag.id} ${tag.name}`);
    return `${bookLine(book)} ${tags.sort().join()}`;
  });
  return [authorLine(author), ...books.sort()];
}

function insertedLines({ id, name, books }: InsertedAuthor): string[] {
  return [...books].map((book) => [id, name, book.id, book.title].join());
}

async function repeat<T>(times: number, step: (index: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  for (let index = 0; index < times; index++) results.push(await step(index));
  return results;
}

/** Ids all over the table, with no id twice in `count` steps. */
const scattered = (index: number, count: number): number => 1 + ((index * 7919) % count);
const ages = (index: number): [number, number] => [20 + (index % 59), 21 + (index % 59)];
const noResult = (): string[] => [];

function filter(title: string, finder: (contender: Contender) => Contender['findAuthorsAged']): Workload {
  return {
    title,
    async run({ contender, timed }) {
      const find = finder(contender);
      const lists = await timed(() => repeat(300, (index) => find(...ages(index))));
      return () => lists.flat().map(authorLine);
    },
  };
}

const standard = {
  'find-by-id': {
    title: 'Find by id',
    async run({ contender, authors, timed }) {
      const found = await timed(() => repeat(1000, (index) => contender.findAuthor(scattered(index, authors))));
      return () => found.map(authorLine);
    },
  },
  filter: filter('Filter, sort, limit 20', (contender) => contender.findAuthorsAged),
  derived: filter('The same, derived', (contender) => contender.findAuthorsAgedDerived ?? contender.findAuthorsAged),
  load: {
    title: 'Load 10,000',
    async run({ contender, timed }) {
      const books = await timed(() => contender.loadBooks());
      return () => books.map(bookLine);
    },
  },
  graph: {
    title: 'Load a graph',
    async run({ contender, authors, timed }) {
      const graph = await timed(() => contender.loadGraph(authors / 2));
      return () => graph.flatMap(graphLines);
    },
  },
  page: {
    title: 'Page with total',
    async run({ contender, timed }) {
      const pages = await timed(() => repeat(20, (index) => contender.findPage(`${50 + (index % 4)}.00`, index % 5)));
      return () => pages.flatMap(({ content, total }) => [JSON.stringify(total), ...content.map(authorLine)]);
    },
  },
  'idle-flush': {
    title: 'Idle flush',
    needsContext: true,
    run: ({ contender, timed }) =>
      contender.inOneContext!(async (flush) => {
        const books = await contender.loadBooks();
        await timed(() => repeat(5, flush));
        return () => books.map(bookLine);
      }),
  },
  'small-transaction': {
    title: 'Load, change, commit',
    writes: 'prices',
    async run({ contender, authors, timed }) {
      await timed(() => repeat(300, (index) => contender.raisePrice(scattered(index, authors * BOOKS_PER_AUTHOR))));
      return noResult;
    },
  },
  concurrent: {
    title: '32 clients',
    writes: 'prices',
    async run({ contender, authors, timed }) {
      const client = (number: number): Promise<(Author | null | undefined)[][]> =>
        repeat(STEPS_PER_CLIENT, async (step) => {
          const index = number * STEPS_PER_CLIENT + step;
          const author = await contender.findAuthor(scattered(index, authors));
          const list = await contender.findAuthorsAged(...ages(index));
          await contender.raisePrice(scattered(index, authors * BOOKS_PER_AUTHOR));
          return [author, ...list];
        });
      const found = await timed(() => Promise.all(range(CLIENTS).map(client)));
      return () => found.flat(2).map(authorLine);
    },
  },
  update: {
    title: 'Load 10,000, change 1,000',
    writes: 'prices',
    async run({ contender, timed }) {
      await timed(() => contender.raiseEveryTenthPrice());
      return noResult;
    },
  },
  insert: {
    title: 'Insert 1,000 with books',
    writes: 'inserts',
    async run({ contender, authors, timed }) {
      const values = range(authors / 2, authors + 1).map((id) => ({
        ...authorValues(id),
        books: bookIdsOf(id).map(bookValues),
      }));
      const inserted = await timed(() => contender.insertAuthors(values));
      return () => inserted.flatMap(insertedLines).sort();
    },
  },
  delete: {
    title: 'Delete 1,000 with books',
    writes: 'deletes',
    async run({ contender, authors, timed }) {
      await timed(() => contender.deleteAuthors(authors / 2 + 1));
      return noResult;
    },
  },
} satisfies Record<string, Workload>;

/** These serve only the checks of heap and scaling. */
const auxiliary = {
  reviews: {
    title: 'Load entities of five fields',
    async run({ contender, timed }) {
      const reviews = await timed(() => contender.loadReviews());
      return () => reviews.map((r) => JSON.stringify([r.id, r.version, r.headline, r.stars, r.writtenAt.getTime()]));
    },
  },
  loop: {
    title: 'Find and change in a loop',
    writes: 'prices',
    async run({ contender, authors, timed }) {
      const ids = range(authors / 2).map((index) => scattered(index, authors * BOOKS_PER_AUTHOR));
      await timed(() => contender.raisePrices!(ids));
      return noResult;
    },
  },
} satisfies Record<string, Workload>;

export type WorkloadName = keyof typeof standard | keyof typeof auxiliary;
export const workloads: Readonly<Record<WorkloadName, Workload>> = { ...standard, ...auxiliary };
export const standardWorkloads = Object.keys(standard) as readonly WorkloadName[];

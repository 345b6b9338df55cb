// A process of small-heap.test.ts. It tries what is far beyond each limit, and reports how each attempt ended.
import { createOrm, createRepository, createSchema, derived, example, nativeQuery, not, query, spec } from 'perdure';
import { entities, Person } from './model.js';

const FAR = 100_000;

function repeat(times: number, start: any, step: (inner: any, level: number) => any): any {
  let value = start;
  for (let level = 0; level < times; level++) value = step(value, level);
  return value;
}

async function main(): Promise<void> {
  const orm = await createOrm({ url: 'sqlite::memory:', entities });
  await createSchema(orm);
  const people: any = createRepository(orm, Person);
  const declared = (name: string, method: any, ...args: unknown[]) =>
    (createRepository(orm, Person, { queries: { [name]: method } } as any) as any)[name](...args);
  const entityQuery = (where: string) => declared('run', query(`select p from Person p where ${where}`).many(), {});
  const one = spec(Person, { id: 1 });
  const padding = ' '.repeat(50 * 2 ** 20);
  const longPath = 'parent.'.repeat(FAR);

  const attempts: Record<string, Record<string, () => unknown>> = {
    '200': {
      'and in or': () =>
        people.findAll(repeat(FAR, one, (inner, level) => (level % 2 ? inner.or(one) : inner.and(one)))),
      'not in and': () => people.count(repeat(FAR, one, (inner) => not(inner.and(one)))),
      'a filter that is in itself': () => {
        const endless: any = spec(Person, (p) => p.children.some(endless));
        return people.deleteWhere(endless);
      },
      parentheses: () => entityQuery(`${'('.repeat(FAR)}p.id = 1${')'.repeat(FAR)}`),
      functions: () => entityQuery(`${'abs('.repeat(FAR)}p.id${')'.repeat(FAR)} = 1`),
      subqueries: () =>
        entityQuery(`${'exists (select 1 from Person q where '.repeat(FAR / 5)}1 = 1${')'.repeat(FAR / 5)}`),
    },
    '32': {
      'a filter path': () => people.count((p: any) => repeat(FAR, p, (path) => path.parent).isNull()),
      'a sort key': () => people.findAll({}, { sort: [`${longPath}name`] }),
      'a load path': () => people.findAll({}, { load: [`${longPath}children`] }),
      'a selected path': () => people.select([`${longPath}name`], {}),
      'a probe': () =>
        people.findAll(
          example(
            Person,
            repeat(FAR, { name: 'x' }, (parent) => ({ parent })),
          ),
        ),
      'a method name': () => declared(`findBy${'Parent'.repeat(FAR)}Name`, derived(), 'x'),
      'a path in a query': () => entityQuery(`p.${longPath}id = 1`),
    },
    '1 MB': {
      'an entity query': () => entityQuery(`p.id = 1${padding}`),
      'a native query': () => declared('run', nativeQuery(`select * from person${padding}`).many(), {}),
    },
  };

  let statements = 0;
  orm.onQuery(({ sql }) => !/^(begin|rollback)/.test(sql) && statements++);
  const outcomes = [];
  for (const [limit, group] of Object.entries(attempts)) {
    for (const [name, attempt] of Object.entries(group)) {
      const error: any = await (async () => void (await attempt()))().catch((thrown) => thrown);
      outcomes.push({ name, limit, error: error?.name, message: error?.message.slice(0, 2000), statements });
    }
  }
  await orm.close();
  process.send!(outcomes);
}

void main();

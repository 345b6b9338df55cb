import { createOrm, createSchema, dropSchema, OptimisticLockError, type EntityManager } from 'perdure';
import { Author, entities } from './model.js';

const orm = await createOrm({ url: process.env['DATABASE_URL'] || 'sqlite::memory:', entities });
await createSchema(orm);

/** Runs one transaction, and prints what it does to the objects above the SQL that it sends. */
async function step<Result>(
  title: string,
  change: string,
  work: (em: EntityManager) => Result | Promise<Result>,
): Promise<Result> {
  console.log(`\n${title}\n  objects  ${change}`);
  const stop = orm.onQuery(({ sql, bindings }) => {
    const values = JSON.stringify(bindings, (_, value: unknown) => (typeof value === 'bigint' ? Number(value) : value));
    console.log(`  sql      ${sql.replace(/["`]/g, '')}${bindings.length > 0 ? `  ${values}` : ''}`);
  });
  return orm.transaction(work).finally(stop);
}

try {
  const ada = await step('Persist a graph', 'a new Author, with two new Books', (em) => {
    const author = new Author('Ada', 36);
    author.write('Notes', '12.50');
    author.write('Notes II', '8.00');
    return em.persist(author);
  });

  await step(
    'Change objects; the commit writes what changed',
    "age += 1; books[0].price = '14.00'; books.pop()",
    async (em) => {
      const author = (await em.find(Author, ada.id, { load: ['books'] }))!;
      author.age += 1;
      author.books[0]!.price = '14.00';
      author.books.pop();
    },
  );

  await step('Change nothing; nothing is written', 'none', (em) => em.findAll(Author));

  await step(
    'A stale copy is refused',
    `ada.name = 'Ada King', on the copy that still has version ${ada.version}`,
    (em) => {
      ada.name = 'Ada King';
      return em.merge(ada);
    },
  ).catch((error: unknown) => {
    if (!(error instanceof OptimisticLockError)) throw error;
    console.log(`  error    ${error.name}: ${error.message}`);
  });

  await step('Remove; the cascade reaches books that are not loaded', 'em.remove(author)', async (em) => {
    em.remove((await em.find(Author, ada.id))!);
  });
} finally {
  await dropSchema(orm);
  await orm.close();
}

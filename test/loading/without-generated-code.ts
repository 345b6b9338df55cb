// Run by many-rows.test.ts, in a process that forbids code from strings.
import { createOrm, createSchema } from 'perdure';
import { cargo, Crate, entities } from './crate-model.js';

async function main(): Promise<void> {
  const orm = await createOrm({ url: 'sqlite::memory:', entities });
  await createSchema(orm);
  await orm.transaction((em) => em.persist(cargo()));
  await orm.transaction(async (em) => {
    (await em.findAll(Crate, {}, { sort: ['id'] })).at(-1)!.price = '2';
  });
  console.log(JSON.stringify(await orm.knex('crate').where('version', 2).select('id', 'price')));
  await orm.close();
}

void main();

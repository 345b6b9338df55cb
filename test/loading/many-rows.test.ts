import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { NotLoadedError } from 'perdure';
import { column, describeDatabases } from '../support/index.js';
import { AWKWARD, cargo, ColdCrate, Crate, CRATES, entities, Port, Ship } from './crate-model.js';

// After its first hundred instances, a type is loaded and checked for changes by generated code.

describeDatabases('many rows of one type', { entities }, (db) => {
  beforeEach(() => db.orm.transaction((em) => em.persist(cargo())));

  it('load alike, from the first to the last', async () => {
    const crates = await db.orm.transaction((em) => em.findAll(Crate, {}, { sort: ['id'], load: ['marks'] }));
    const stored = cargo()[0].crates;
    expect(crates).toHaveLength(CRATES);
    crates.forEach((crate, index) => {
      const { port, next, ...values } = crate;
      const { port: _port, next: _next, visited: _visited, ...expected } = stored[index];
      expect(values).toEqual({ ...expected, version: 1 });
      expect([crate.constructor, Object.keys(crate)]).toEqual([
        stored[index].constructor,
        Object.keys(crates[index % 2]),
      ]);
      expect([port === crates[0].port, port.id, next === (crates[index + 1] ?? null)]).toEqual([true, 1, true]);
      expect(() => crate.visited).toThrow(NotLoadedError);
    });
  });

  it('have each kind of change found, and no other row written', async () => {
    const edits: ((crate: ColdCrate, port: Port) => unknown)[] = [
      (crate) => (crate[AWKWARD] = 'other'),
      (crate) => (crate.price = '1.51'),
      (crate) => crate.packedAt.setTime(1),
      (crate) => (crate.packedAt = null),
      (crate) => crate.bytes[0]++,
      (crate) => crate.size.width++,
      (crate) => crate.marks.push('dry'),
      (crate, port) => (crate.port = port),
      (crate) => (crate.next = null),
      (crate, port) => crate.visited.push(port),
      (crate) => crate.degrees--,
    ];
    const ids = edits.map((_, index) => 200 + 2 * index);
    await db.orm.transaction(async (em) => {
      const crates = await em.findAll(Crate, {}, { sort: ['id'], load: ['marks', 'visited'] });
      const port = await em.find(Port, 2);
      edits.forEach((edit, index) => edit(crates[ids[index] - 1] as ColdCrate, port));
      crates[0].price = '1.5';
      crates[1].packedAt = new Date(0);
    });
    expect(await column(db, 'select id from crate where version > 1 order by id')).toEqual(ids);
  });

  it('have a change found by a query, and one made to what was not loaded', async () => {
    await db.orm.transaction(async (em) => {
      const crates = await em.findAll(Crate, {}, { sort: ['id'] });
      crates[250].price = '9.00';
      expect(await em.findAll(Crate, { price: '9.00' })).toEqual([crates[250]]);
      crates[260].marks = [];
    });
    expect(await column(db, 'select id from crate where version > 1 order by id')).toEqual([251, 261]);
  });

  it('come in the order of their ids in a collection, however they are stored', async () => {
    await db.orm.transaction(async (em) => {
      const ports = em.persist([30, 200, 4].map((id) => new Port(id)));
      const crate = await em.find(Crate, 1, { load: ['visited'] });
      for (const port of ports) await em.transaction(() => crate.visited.push(port), { propagation: 'nested' });
    });
    const ship = await db.orm.transaction((em) => em.find(Ship, 1, { load: ['crates.visited'] }));
    expect(ship.crates.map(({ id }) => id)).toEqual(cargo()[0].crates.map(({ id }) => id));
    expect(ship.crates[0].visited.map(({ id }) => id)).toEqual([4, 30, 200]);
  });
});

it('loads and flushes many rows in a runtime that forbids generated code', async () => {
  const script = join(__dirname, 'without-generated-code.ts');
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--disallow-code-generation-from-strings', '--import', 'tsx', script],
    { cwd: join(__dirname, '../..') },
  );
  expect(JSON.parse(stdout)).toEqual([{ id: CRATES, price: 2 }]);
});

import { diffSchema } from 'perdure';
import { Random } from '../../queries/random/random.js';
import { describeDatabases } from '../../support/index.js';
import { dumpSchema } from '../dump-schema.js';
import { bare, dropEverything, quote, useWorkbench } from '../support.js';
import { mappingsOf, ModelMaker, TYPES, type Entity, type Field, type Model } from './model.js';
import { mutated } from './mutations.js';

// PERDURE_TEST_SEEDS=0-300 tries more.
const [from, to] = (process.env.PERDURE_TEST_SEEDS ?? '0-4').split('-').map(Number);
const seeds = Array.from({ length: to! - from! + 1 }, (_, index) => from! + index);
const ROWS = [0, 1, 2];

const firstValue = (field: Field, n: number) => (field.nullable && n === 1 ? null : TYPES[field.type]!.value(n));
const idOf = (entity: Entity, n: number) => (entity.id.type === 'int' ? n + 1 : BigInt(n + 1));

async function insertRows(orm, model: Model, classes): Promise<void> {
  const rows = Object.fromEntries(model.map(({ uid }) => [uid, ROWS.map(() => new classes[uid]())]));
  await orm.transaction(async (em) => {
    for (const n of ROWS) {
      for (const entity of model) {
        const row = rows[entity.uid]![n];
        if (!entity.id.generated) row.id = idOf(entity, n);
        for (const field of entity.fields) row[field.uid] = firstValue(field, n);
        for (const { uid, target, nullable } of entity.relations)
          row[uid] = nullable && n === 1 ? null : rows[target]![0];
        for (const [uid, target] of Object.entries(entity.links)) row[uid] = [rows[target]![0]];
        em.persist(row);
      }
      // A row that refers to itself needs its id first.
      await em.flush();
    }
  });
}

/** What a field holds in a row that was written under the first model. */
function valueAfter(field: Field, old: Field | undefined, n: number): unknown {
  const fallback = field.default === undefined ? null : TYPES[field.type]!.value(field.default);
  if (!old) return fallback;
  const value = firstValue(old, n);
  if (value === null) return field.nullable ? null : fallback;
  return old.type === field.type ? value : TYPES[old.type]!.becomes![field.type]!(value);
}

/** Equal for schemas that differ only in what the check accepts. */
function essence(lines: string[], database: string): string[] {
  if (database !== 'sqlite') return lines;
  // An `integer` has 64 bits, and as a key it numbers its rows.
  return lines
    .filter((line) => !line.endsWith('autoincrement'))
    .map((line) => line.replace(' bigint ', ' integer ').replace(/ varchar\(\d+\) /, ' text '))
    .sort();
}

describeDatabases('a migration between two random models', bare, (db) => {
  const bench = useWorkbench(db);

  it.each(seeds)('converges, keeps the rows, and can be reverted: seed %i', async (seed) => {
    const maker = new ModelMaker(new Random(seed));
    const first = maker.model();
    const second = mutated(first, maker);
    const [before, after] = [first, second].map((model) => mappingsOf(model, db.name));
    const firstOrm = await bench.create(before!.entities);
    await insertRows(firstOrm, first, before!.classes);
    expect(await diffSchema(firstOrm)).toEqual([]);

    // The columns that the way there and back must leave exactly as they are.
    const storedRows = () =>
      Promise.all(
        first.map((entity, index) => {
          const lasts = (old: Field) =>
            second[index]!.fields.some((field) => field.uid === old.uid && (field.nullable || !old.nullable));
          const relations = entity.relations.filter((old) =>
            second[index]!.relations.some(({ uid }) => uid === old.uid),
          );
          const columns = [entity.id, ...entity.fields.filter(lasts), ...relations].map(({ column }) => quote(column));
          return db.sql(`select ${columns.join()} from ${quote(entity.table)} order by id`);
        }),
      );
    const stored = await storedRows();

    const { orm, revert } = await bench.migrate(after!.entities, { allowDataLoss: true });
    const migrated = await dumpSchema(db, { names: false });
    for (const [index, old] of first.entries()) {
      const entity = second[index]!;
      const rows = await orm.transaction((em) =>
        em.findAll<any>(after!.classes[entity.uid], {}, { sort: ['id'], load: Object.keys(entity.links) }),
      );
      expect(rows.map((row) => row.id)).toEqual(ROWS.map((n) => idOf(entity, n)));
      for (const field of entity.fields) {
        const values = ROWS.map((n) =>
          valueAfter(
            field,
            old.fields.find(({ uid }) => uid === field.uid),
            n,
          ),
        );
        expect([field, rows.map((row) => row[field.uid])]).toEqual([field, values]);
        if (field.doubled)
          expect(rows.map((row) => row[`${field.uid}Doubled`])).toEqual(
            values.map((value) => value && Number(value) * 2),
          );
      }
      for (const { uid } of entity.relations) {
        const was = old.relations.find((each) => each.uid === uid);
        expect(rows.map((row) => Number(row[uid]?.id ?? 0))).toEqual(was ? [1, was.nullable ? 0 : 1, 1] : [0, 0, 0]);
      }
      for (const uid of Object.keys(old.links)) expect(rows.map((row) => row[uid].length)).toEqual([1, 1, 1]);
    }

    await revert();
    expect(await diffSchema(firstOrm)).toEqual([]);
    expect(await storedRows()).toEqual(stored);

    // A sequence that the second model has no use for stays, as an unmapped table does.
    const mapped = (lines: string[]) => essence(lines, db.name).filter((line) => !/^[^:]*_seq: /.test(line));
    await dropEverything(db);
    await bench.create(after!.entities);
    expect(mapped(migrated)).toEqual(mapped(await dumpSchema(db, { names: false })));
  });
});

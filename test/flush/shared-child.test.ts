import { defineEntity, t } from 'perdure';
import { column, describeDatabases, writesOf } from '../support/index.js';

class Note {
  id!: number;
  version!: number;
  text = 'shared';
}

class Holder {
  id!: number;
  version!: number;
  notes: Note[] = [];
  pins: Note[] = [];
}

class Customer extends Holder {}
class Supplier extends Holder {}

class Shelf {
  id!: number;
  notes: Note[] = [];
}

const common = { id: t.int().id().generated(), version: t.int().version() };
const holder = (name: string) => ({
  ...common,
  notes: t
    .oneToMany(() => Note)
    .joinColumn(`${name}_id`)
    .cascade('persist', 'merge'),
  pins: t
    .manyToMany(() => Note)
    .joinTable({ name: `${name}_pin`, column: 'holder_id', inverseColumn: 'note_id' })
    .cascade('persist', 'merge'),
});
const entities = [
  defineEntity(Note, { fields: { ...common, text: t.string(20) } }),
  defineEntity(Customer, { fields: holder('customer') }),
  defineEntity(Supplier, { fields: holder('supplier') }),
  defineEntity(Shelf, {
    fields: {
      id: common.id,
      notes: t
        .oneToMany(() => Note)
        .joinTable({ name: 'shelf_note', column: 'shelf_id', inverseColumn: 'note_id' })
        .cascade('persist')
        .orphanRemoval(),
    },
  }),
];

const cases = ['notes', 'pins'].flatMap((relation) =>
  ['managed', 'detached'].flatMap((state) =>
    ['stored', 'new'].flatMap((first) => ['merge', 'persist'].map((how) => ({ relation, state, first, how }))),
  ),
);

describeDatabases('children of one-way collections', { entities }, (db) => {
  it.each(cases)(
    'one new child in $relation of a $state and a new parent is one row ($first first, new by $how)',
    async ({ relation, state, first, how }) => {
      const detached = await db.orm.transaction((em) => em.persist(new Customer()));
      const [note, supplier] = [new Note(), new Supplier()];
      await db.orm.transaction(async (em) => {
        const customer =
          state === 'detached' ? detached : (await em.find(Customer, detached.id, { load: [relation] }))!;
        customer[relation].push(note);
        supplier[relation].push(note);
        const saves = [() => em.merge(customer), () => em[how](supplier)];
        for (const save of first === 'stored' ? saves : saves.toReversed()) await save();
      });

      expect(await column(db, 'select id from note')).toEqual([note.id]);
      const keys =
        relation === 'notes'
          ? await db.sql('select customer_id, supplier_id from note')
          : await db.sql(
              'select c.holder_id as customer_id, s.holder_id as supplier_id from customer_pin c join supplier_pin s on s.note_id = c.note_id',
            );
      expect(keys).toEqual([{ customer_id: detached.id, supplier_id: supplier.id }]);
    },
  );

  const storeCustomer = (relation: string) =>
    db.orm.transaction((em) => em.persist(Object.assign(new Customer(), { [relation]: [new Note()] })));

  it('inserts a child together with its join column', async () => {
    expect(await writesOf(db, () => storeCustomer('notes'))).toEqual(['insert customer', 'insert note']);
  });

  it('moves a child from a parent that is not loaded, and unlinks one that is taken out', async () => {
    const [from, to] = [await storeCustomer('notes'), await storeCustomer('notes')];
    await db.orm.transaction(async (em) => {
      (await em.find(Customer, to.id, { load: ['notes'] }))!.notes = [em.getReference(Note, from.notes[0].id)];
    });
    expect(await column(db, 'select customer_id from note order by id')).toEqual([to.id, null]);
  });

  it.each(['notes', 'pins'])('keeps the %s of a removed parent, unlinked', async (relation) => {
    const { id } = await storeCustomer(relation);
    await db.orm.transaction((em) => em.remove(em.getReference(Customer, id)));
    expect(await db.sql('select text, customer_id from note')).toEqual([{ text: 'shared', customer_id: null }]);
    expect([await db.sql('select * from customer_pin'), await db.sql('select id from customer')]).toEqual([[], []]);
  });

  it.each(['notes', 'pins'])('raises the version of the holder whose %s change', async (relation) => {
    const { id } = await storeCustomer(relation);
    await db.orm.transaction(async (em) => void (await em.find(Customer, id, { load: [relation] }))![relation].pop());
    expect(await column(db, 'select version from customer')).toEqual([2]);
  });

  it('moves and orphans the members of a one-to-many in a link table', async () => {
    const shelves = [new Shelf(), new Shelf()];
    shelves[0].notes.push(new Note(), new Note(), new Note());
    const [stays, moved] = shelves[0].notes;
    await db.orm.transaction((em) => em.persist(shelves));
    await db.orm.transaction(async (em) => {
      const [from, to] = await em.findAll(Shelf, {}, { load: ['notes'], sort: ['id'] });
      to.notes.push(from.notes[1]);
      from.notes.pop();
      await em.flush();
      expect(from.notes.map((note) => note.id)).toEqual([stays.id]);
    });
    expect(await db.sql('select shelf_id, note_id from shelf_note order by note_id')).toEqual([
      { shelf_id: shelves[0].id, note_id: stays.id },
      { shelf_id: shelves[1].id, note_id: moved.id },
    ]);
    expect(await column(db, 'select id from note order by id')).toEqual([stays.id, moved.id]);
  });
});

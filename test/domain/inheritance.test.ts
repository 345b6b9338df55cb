import { createRepository, defineEntity, defineMappedSuperclass, t } from 'perdure';
import { column, describeDatabases, writesOf } from '../support/index.js';

abstract class Base {
  id!: number;
  version!: number;
}

abstract class Pet extends Base {
  owner: Owner | null = null;
  constructor(public name: string) {
    super();
  }
}

class Cat extends Pet {
  lives = 9;
}

class Dog extends Pet {
  bark = 'woof';
  friend: Pet | null = null;
  toys: Toy[] = [];
}

class Puppy extends Dog {
  weeks = 8;
}

class Owner extends Base {
  pets: Pet[] = [];
  favourite: Pet | null = null;
}

class Toy extends Base {}

const model = (inheritance: 'single-table' | 'joined') => [
  defineMappedSuperclass(Base, { fields: { id: t.int().id().generated(), version: t.int().version() } }),
  defineEntity(Pet, {
    inheritance,
    abstract: true,
    discriminatorColumn: 'kind',
    fields: { name: t.string(9), owner: t.manyToOne(() => Owner).nullable() },
  }),
  defineEntity(Cat, { discriminatorValue: 'cat', fields: { lives: t.int() } }),
  defineEntity(Dog, {
    discriminatorValue: 'dog',
    fields: {
      bark: t.string(9),
      friend: t.manyToOne(() => Pet).nullable(),
      toys: t
        .oneToMany(() => Toy)
        .joinColumn('dog_id')
        .cascade('all'),
    },
  }),
  defineEntity(Puppy, { discriminatorValue: 'puppy', fields: { weeks: t.int() } }),
  defineEntity(Owner, {
    fields: {
      pets: t
        .oneToMany(() => Pet)
        .mappedBy('owner')
        .cascade('all')
        .orphanRemoval(),
      favourite: t.manyToOne(() => Pet).nullable(),
    },
  }),
  defineEntity(Toy, { fields: {} }),
];

for (const strategy of ['single-table', 'joined'] as const) {
  describeDatabases(`${strategy} inheritance`, { entities: model(strategy) }, (db) => {
    const tableOf = (subclass: string) => (strategy === 'joined' ? subclass : 'pet');
    async function store() {
      const [owner, cat, dog, puppy] = [new Owner(), new Cat('Tom'), new Dog('Rex'), new Puppy('Bit')];
      Object.assign(owner, { pets: [cat, dog, puppy], favourite: puppy });
      [dog.friend, puppy.friend] = [puppy, dog];
      puppy.toys.push(new Toy());
      await db.orm.transaction((em) => em.persist(owner));
      return { owner, cat, dog, puppy };
    }

    it('stores each row with its discriminator and its own columns', async () => {
      const { cat, dog, puppy } = await store();
      expect(await db.sql('select name, kind, version from pet order by name')).toEqual([
        { name: 'Bit', kind: 'puppy', version: 1 },
        { name: 'Rex', kind: 'dog', version: 1 },
        { name: 'Tom', kind: 'cat', version: 1 },
      ]);
      expect(await column(db, `select id from ${tableOf('cat')} where lives = 9`)).toEqual([cat.id]);
      expect(await column(db, `select id from ${tableOf('puppy')} where weeks = 8`)).toEqual([puppy.id]);
      expect(await column(db, `select friend_id from ${tableOf('dog')} where id = ?`, [puppy.id])).toEqual([dog.id]);
    });

    it('gives a row its concrete class and one identity, in whatever order it is reached', async () => {
      const { owner, puppy, cat } = await store();
      const ways = [
        async (em) => (await em.find(Owner, owner.id)).favourite,
        (em) => em.find(Pet, puppy.id),
        (em) => em.find(Dog, puppy.id),
        (em) => em.getReference(Puppy, puppy.id),
        async (em) => (await em.findAll(Pet, { name: 'Bit' }, { load: ['toys', 'friend'] }))[0],
      ];
      for (const first of ways) {
        await db.orm.transaction(async (em) => {
          const reached = await first(em);
          expect(reached.constructor).toBe(Puppy);
          for (const way of ways) expect(await way(em)).toBe(reached);
          expect([reached.weeks, reached.toys.length, reached.friend.bark]).toEqual([8, 1, 'woof']);
          expect([await em.find(Cat, puppy.id), await em.find(Dog, cat.id)]).toEqual([null, null]);
          expect(await db.capture(() => em.flush())).toEqual([]);
        });
      }
    });

    it('refuses a reference to a class that has subclasses', async () => {
      await db.orm.withContext((em) => expect(() => em.getReference(Dog, 1)).toThrow(/may be of any class below it/));
    });

    it("raises and checks the version for a change of a subclass's column", async () => {
      const { puppy } = await store();
      const stale = await db.orm.transaction((em) => em.find(Puppy, puppy.id));
      const writes = await writesOf(db, () => db.orm.transaction((em) => em.merge(Object.assign(puppy, { weeks: 9 }))));
      expect(writes).toEqual(strategy === 'joined' ? ['update pet', 'update puppy'] : ['update pet']);
      expect(await column(db, `select weeks from ${tableOf('puppy')} where id = ?`, [puppy.id])).toEqual([9]);
      await expect(createRepository(db.orm, Pet).delete(stale!)).rejects.toMatchObject({ reason: 'stale' });
      expect([
        await column(db, 'select count(*) from toy'),
        await column(db, `select count(*) from ${tableOf('puppy')} where weeks = 9`),
      ]).toEqual([[1], [1]]);
    });

    it('removes a polymorphic collection that is not loaded, through its cycles', async () => {
      const { owner } = await store();
      await db.orm.transaction((em) => em.remove(em.getReference(Owner, owner.id)));
      for (const table of ['owner', 'toy', 'pet', tableOf('cat'), tableOf('dog'), tableOf('puppy')])
        expect(await db.sql(`select id from ${table}`)).toEqual([]);
    });

    it('never deletes a row of another class by its id', async () => {
      const { cat } = await store();
      await createRepository(db.orm, Dog).deleteById(cat.id);
      await db.orm.transaction((em) => em.remove(em.getReference(Puppy, cat.id)));
      expect(await column(db, "select id from pet where kind = 'cat'")).toEqual([cat.id]);
    });

    it('saves and deletes subclasses through the repository of a base class or a mapped superclass', async () => {
      for (const repository of [createRepository(db.orm, Pet), createRepository(db.orm, Base)] as any[]) {
        const puppy = await repository.save(Object.assign(new Puppy('Bit'), { toys: [new Toy()] }));
        await repository.save(Object.assign(puppy, { weeks: 12 }));
        expect(await column(db, `select weeks from ${tableOf('puppy')}`)).toEqual([12]);
        await repository.delete(puppy);
        expect([await db.sql('select id from pet'), await db.sql('select id from toy')]).toEqual([[], []]);
      }
    });

    it("merges plain data for a subclass's fields into a polymorphic collection", async () => {
      const { owner, cat, dog, puppy } = await store();
      const pets = [{ id: cat.id, version: 1, lives: 8 }, { id: dog.id }, { id: puppy.id }];
      await db.orm.transaction((em) => em.merge(Owner, { id: owner.id, version: 1, pets }));
      expect(await column(db, `select lives from ${tableOf('cat')} where id = ?`, [cat.id])).toEqual([8]);
      await expect(
        db.orm.transaction((em) => em.merge(Pet, { id: dog.id, version: 1, lives: 1 } as never)),
      ).rejects.toThrow(/Dog\.lives: is not mapped/);
    });

    it('names a discriminator that no class has', async () => {
      const { cat } = await store();
      await db.sql("update pet set kind = 'fish' where id = ?", [cat.id]);
      await expect(db.orm.transaction((em) => em.findAll(Pet))).rejects.toThrow(/"fish"/);
    });
  });
}

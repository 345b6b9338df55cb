import { createRepository, defineEntity, defineMappedSuperclass, example, spec, t } from 'perdure';
import { invalid, namesOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

abstract class Stored {
  id!: number;
  version!: number;
  constructor(public name: string) {}
}

class Folder extends Stored {}

class Pet extends Stored {}

class Dog extends Pet {
  tricks = 0;
}

class Cat extends Pet {
  lives = 9;
}

const entitiesFor = (inheritance) => [
  defineMappedSuperclass(Stored, {
    fields: { id: t.int().id().generated(), version: t.int().version(), name: t.string(40).unique() },
  }),
  defineEntity(Folder, {}),
  defineEntity(Pet, { inheritance, discriminatorValue: 'pet' }),
  defineEntity(Dog, { discriminatorValue: 'dog', fields: { tricks: t.int() } }),
  defineEntity(Cat, { discriminatorValue: 'cat', fields: { lives: t.int() } }),
];

for (const inheritance of ['single-table', 'joined']) {
  describeDatabases(`repositories of a ${inheritance} hierarchy`, { entities: entitiesFor(inheritance) }, (db) => {
    let all, pets, dogs, rex, tom;
    const storedPets = async () => namesOf(await db.sql('select name from pet'));

    beforeEach(async () => {
      [all, pets, dogs] = [Stored, Pet, Dog].map((type) => createRepository(db.orm, type));
      [rex, tom] = await pets.saveAll([new Dog('Rex'), new Cat('Tom'), new Pet('Bit')]);
    });

    it('save and delete each instance as its own class', async () => {
      rex.tricks = 3;
      await pets.save(rex);
      expect(
        await db.sql(`select tricks from ${inheritance === 'joined' ? 'dog' : 'pet'} where id = ?`, [rex.id]),
      ).toEqual([{ tricks: 3 }]);
      await pets.delete(rex);
      await pets.deleteById(tom.id);
      expect(await storedPets()).toEqual(['Bit']);
    });

    it('do not reach a row of another class', async () => {
      expect([await dogs.findById(tom.id), await dogs.existsById(tom.id), await dogs.count()]).toEqual([
        null,
        false,
        1,
      ]);
      await dogs.deleteById(tom.id);
      expect(await dogs.deleteWhere({ name: 'Tom' })).toBe(0);
      expect(await dogs.updateWhere((d) => d.name.in(['Rex', 'Tom']), { name: 'Max', tricks: 1 })).toBe(1);
      await expect(dogs.delete(tom)).rejects.toMatchObject({ code: 'ENTITY_STATE' });
      expect(await dogs.select(['name', 'tricks', 'version'])).toEqual([{ name: 'Max', tricks: 1, version: 2 }]);
      await dogs.deleteAll();
      expect(await storedPets()).toEqual(['Bit', 'Tom']);
    });

    it('filter by class, and by the properties of a subclass', async () => {
      expect(namesOf(await pets.findAll((p) => p.instanceOf(Dog).not()))).toEqual(['Bit', 'Tom']);
      expect(namesOf(await pets.findAll(example(Pet, new Cat(undefined))))).toEqual(['Tom']);
      expect(namesOf(await dogs.findAll(spec(Stored, (s) => s.name.contains('e'))))).toEqual(['Rex']);
      await expect(pets.findAll({ tricks: 0 })).rejects.toMatchObject(invalid('instanceOf(Dog'));
      await expect(pets.findAll(spec(Dog, { tricks: 0 }))).rejects.toMatchObject(invalid('instanceOf(Dog'));
      await expect(pets.findAll((p) => p.instanceOf(Folder))).rejects.toMatchObject(invalid('can never be'));
      expect(await pets.deleteWhere((p) => p.instanceOf(Cat, { lives: 9 }))).toBe(1);
      expect(await storedPets()).toEqual(['Bit', 'Rex']);
    });

    it('of a mapped superclass save and delete, and refuse to find', async () => {
      const [folder] = await all.saveAll([new Folder('Home'), new Dog('Max')]);
      await all.deleteAll([folder, rex]);
      expect([await storedPets(), await db.sql('select id from folder')]).toEqual([['Bit', 'Max', 'Tom'], []]);
      for (const call of [
        () => all.findAll(),
        () => all.findById(1),
        () => all.deleteById(1),
        () => all.deleteWhere({ id: 1 }),
      ]) {
        await expect(call()).rejects.toMatchObject(invalid('is a mapped superclass'));
      }
      await all.save(new Folder('Work'));
      await all.deleteAll();
      expect([await storedPets(), await db.sql('select id from folder')]).toEqual([[], []]);
    });

    if (inheritance === 'joined') {
      it('refuse to upsert', () =>
        expect(dogs.upsert(new Dog('Rex'), { on: ['name'] })).rejects.toMatchObject(invalid('several tables')));
    } else {
      it('upsert without changing the class of a row', async () => {
        const [max, again] = await pets.upsert([new Dog('Max'), Object.assign(new Dog('Rex'), { tricks: 5 })], {
          on: ['name'],
        });
        expect([max.constructor, again.id, again.tricks]).toEqual([Dog, rex.id, 5]);
        await expect(dogs.upsert({ name: 'Tom', tricks: 1 }, { on: ['name'] })).rejects.toMatchObject({
          code: 'UNIQUE_VIOLATION',
        });
        expect(await db.sql('select version, tricks from pet where id = ?', [tom.id])).toEqual([
          { version: 1, tricks: null },
        ]);
      });
    }
  });
}

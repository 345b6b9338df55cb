import { defineEntity, defineMappedSuperclass, t } from 'perdure';
import { classNamed, entity, mappingErrorOf } from './support.js';

const Item = classNamed('Item');

describe('a mistake in an entity', () => {
  it.each<[string, object, RegExp]>([
    ['a misspelt option', { tabel: 'items' }, /no option "tabel"\. Did you mean "table"\?/],
    ['an empty table name', { table: '' }, /"table"/],
    ['a misspelt hook', { hooks: { beforeUpdat() {} } }, /Did you mean "beforeUpdate"\?/],
    ['a unique over an unknown field', { uniques: [['nmae']] }, /Did you mean "name"\?/],
    ['a unique that is not a list of lists', { uniques: ['name'] }, /expected a list of fields/],
    ['an index on a formula', { indexes: [['twice']] }, /^Item\.twice has no column/],
    [
      'one name for two constraints',
      { indexes: [{ fields: ['name'], name: 'a' }], checks: [{ sql: '1', name: 'A' }] },
      /uses too/,
    ],
    ['an index on a view', { view: true, indexes: [['name']] }, /it is a view/],
    ['mapped events', { events: 'name' }, /^Item\.name collects events/],
    ['a create that gives something else', { create: () => ({}) }, /new instance of exactly the class Item/],
    [
      'a create that gives one instance again',
      {
        create: (
          (one) => () =>
            one
        )(new Item()),
      },
      /new instance/,
    ],
    ['a discriminator value outside a hierarchy', { discriminatorValue: 'i' }, /no "inheritance"/],
    ['a private field that is also public', { privateFields: { name: t.text() } }, /^Item\.name is in both/],
  ])('is named with its cure: %s', async (_, options, message) => {
    const error = await mappingErrorOf([entity(Item, { name: t.text(), twice: t.int().formula('2') }, options)]);
    expect(error.message).toMatch(message);
    expect(error.entity).toBe('Item');
  });

  it.each<[string, unknown[], RegExp]>([
    ['a bare class', [Item], /^Item is in "entities" as a bare class/],
    ['something else', [entity(Item), null], /^entities\[1\] is not a definition/],
    ['an import that is not there yet', [entity(undefined)], /two modules import each other/],
    ['a class without a name', [entity(classNamed(''))], /"name" option/],
    ['a class twice', [entity(Item), entity(Item)], /^Item has two definitions/],
    ['a name twice', [entity(Item), entity(classNamed('Item'))], /^Item is the name of two entities/],
    [
      'a table twice',
      [entity(Item), entity(classNamed('Thing'), {}, { table: 'ITEM' })],
      /^Thing .*which Item uses too/,
    ],
  ])('in the list of entities is named with its cure: %s', async (_, entities, message) => {
    expect((await mappingErrorOf(entities)).message).toMatch(message);
  });

  it('is found in the naming strategy and the hooks for all entities', async () => {
    expect((await mappingErrorOf([entity(Item)], { naming: { column: () => '' } })).message).toMatch(
      /^Item\.id got no column name/,
    );
    expect((await mappingErrorOf([entity(Item)], { hooks: { afterload() {} } })).message).toMatch(
      /Did you mean "afterLoad"/,
    );
  });
});

describe('a mistake in a hierarchy', () => {
  const Pet = classNamed('Pet');
  const [Cat, Dog] = [classNamed('Cat', Pet), classNamed('Dog', Pet)];
  const single = { inheritance: 'single-table', abstract: true };
  const cat = { discriminatorValue: 'cat' };

  it.each<[string, object, object, RegExp]>([
    ['no strategy', {}, cat, /^Cat extends the entity Pet.*inheritance: 'single-table' or 'joined'/],
    ['no discriminator value', single, {}, /^Cat needs a "discriminatorValue"/],
    ['none for the top class', { inheritance: 'joined' }, cat, /^Pet needs a "discriminatorValue".*abstract: true/],
    ['one value twice', { inheritance: 'joined', ...cat }, cat, /^Cat has the same "discriminatorValue" as Pet/],
    ['a number and text', { inheritance: 'joined', discriminatorValue: 1 }, cat, /^Cat .*does not fit the column/],
    ['a value for an abstract class', { ...single, discriminatorValue: 'pet' }, cat, /^Pet is abstract/],
    ['an abstract leaf', single, { abstract: true }, /^Cat is abstract, but no entity extends it/],
    ['a field that writes the discriminator', { ...single, discriminatorColumn: 'name' }, cat, /readOnly\(\)/],
    ['a table for a class of a single table', single, { ...cat, table: 'cats' }, /^Cat cannot have the option "table"/],
    ['a second strategy', single, { ...cat, inheritance: 'joined' }, /only Pet, the top of its hierarchy/],
    ['a field mapped again', single, { ...cat, fields: { name: t.text() } }, /^Cat\.name is already mapped by Pet/],
    ['an id on a subclass', single, { ...cat, fields: { chip: t.int().id() } }, /^Cat\.chip cannot be an id/],
    ['a version on a subclass', single, { ...cat, fields: { v: t.int().version() } }, /^Cat\.v .*Map it on Pet/],
    ['a create on the top class only', { ...single, create: () => new Pet() }, cat, /^Cat needs its own "create"/],
    ['too many key columns', { ...single, inheritance: 'joined' }, { ...cat, keyColumn: ['a', 'b'] }, /"keyColumn"/],
    [
      'an index over two tables',
      { ...single, inheritance: 'joined' },
      { ...cat, indexes: [['name']] },
      /table of a superclass/,
    ],
  ])('is named with its cure: %s', async (_, petOptions, catOptions, message) => {
    const error = await mappingErrorOf([defineEntity(Cat, catOptions), entity(Pet, { name: t.string() }, petOptions)]);
    expect(error.message).toMatch(message);
  });

  it('is found where two classes of one table use a column for different things', async () => {
    const error = await mappingErrorOf([
      entity(Pet, {}, single),
      defineEntity(Cat, { ...cat, fields: { friendId: t.int() } } as any),
      defineEntity(Dog, { discriminatorValue: 'dog', fields: { friend: t.manyToOne(() => Pet) } } as any),
    ]);
    expect(error.message).toMatch(/^Dog\.friend uses the column "friend_id" of "pet", and so does Cat\.friendId/);
  });

  it('is found where a mapped superclass is left out, so that its fields would not be stored', async () => {
    const Stored = classNamed('Stored');
    defineMappedSuperclass(Stored, { fields: { version: t.int().version() } } as any);
    const error = await mappingErrorOf([entity(classNamed('Note', Stored))]);
    expect(error.message).toMatch(
      /^Note\.version would not be stored, as the mapped superclass Stored is not in "entities"/,
    );
  });
});

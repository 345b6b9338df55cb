import { defineEmbeddable, defineEntity, t } from 'perdure';
import { z } from 'zod';
import { classNamed, entity, id, mappingErrorOf } from './support.js';

const Item = classNamed('Item');
const Address = classNamed('Address');
const address = defineEmbeddable(Address, { fields: { zip: t.string(10) } } as any);
const same = { toColumn: String, fromColumn: String };
const loose = t as any;

describe('a mistake in a field', () => {
  it.each<[string, unknown, RegExp]>([
    ['no field type', 'int', /not given a field type\. Use one from t/],
    ['a field type that was not called', t.int, /Call the function/],
    ['a length of 0', t.string(0), /length of at least 1/],
    ['a fractional length', t.char(1.5), /t\.char\(40\)/],
    ['a decimal without a scale', loose.decimal(10), /t\.decimal\(10, 2\)/],
    ['more decimals than digits', t.decimal(2, 3), /t\.decimal\(10, 2\)/],
    ['an empty enum', t.enum([]), /list of different strings/],
    ['an enum of numbers', loose.enum([1, 2]), /list of different strings/],
    ['an enum with a value twice', t.enum(['a', 'a']), /list of different strings/],
    ['JSON without a schema', loose.json(), /needs a Zod schema/],
    ['half a conversion', loose.custom(t.text(), { toColumn: String }), /"fromColumn".*expected a function/],
    ['a modifier inside a custom type', t.custom(t.text().unique(), same), /Put it after t\.custom/],
    ['an undefined column name', t.int().column(undefined as any), /"column"/],
    ['a column name with a space at its end', t.int().column('a '), /not every database accepts/],
    ['the column of another field', t.int().column('id'), /so does Item\.id\. Only one field may write/],
    ['a column spelled in two ways', t.int().column('ID').readOnly(), /spelled "id" there/],
    ['a shared column of another type', t.text().column('id').readOnly(), /types differ/],
    ['a default of the wrong type', loose.int().default('1'), /default that does not fit.*whole number/],
    ['a default that is too long', t.string(1).default('ab'), /default that does not fit.*longer than 1/],
    ['a default that fails validation', t.int().validate(z.number().min(5)).default(1), /default that does not fit/],
    ['a null default where null is not allowed', loose.int().default(null), /default that does not fit/],
    ['two defaults', t.int().default(1).defaultSql('2'), /Remove defaultSql\(\)/],
    ['a default for a computed column', t.int().computed('1').default(1), /Remove default\(\)/],
    ['a column for a formula', t.int().formula('1').column('a'), /formula has no column/],
    ['two sources of the value', t.timestamp().createdAt().updatedAt(), /Remove updatedAt\(\)/],
    ['validation of what is never written', t.int().readOnly().validate(z.number()), /never written/],
    ['validation by something else than Zod', loose.int().validate(() => true), /expected a Zod schema/],
    ['generated() without id()', t.int().generated(), /Add id\(\)/],
    ['a version as text', t.string().version(), /t\.int\(\) or t\.bigint\(\)/],
    ['a nullable version', t.int().version().nullable(), /Remove nullable\(\)/],
    ['createdAt on a date', t.date().createdAt(), /must be t\.timestamp\(\)/],
    ['an unmapped embeddable', t.embedded(() => classNamed('Geo')), /Add defineEmbeddable\(Geo/],
    ['an embedded entity', t.embedded(() => Item), /embeds the entity Item/],
    [
      'a column for a field that the embeddable lacks',
      t.embedded<any>(() => Address).columns({ zp: 'z' }),
      /Did you mean "zip"/,
    ],
    ['entities as elements', t.elements(t.manyToOne(() => Item)), /use t\.oneToMany\(\)/],
    ['nullable elements', t.elements(t.int().nullable()), /element is never null/],
    ['elements with a default', t.elements(t.int().default(1)), /Remove default\(\)/],
  ])('is named with its cure: %s', async (_, field, message) => {
    const error = await mappingErrorOf([entity(Item, { wrong: field }), address]);
    expect(error.message).toMatch(/^Item\.wrong /);
    expect(error.message).toMatch(message);
    expect(error).toMatchObject({ code: 'MAPPING', entity: 'Item', property: 'wrong' });
  });

  it.each<[string, object, RegExp]>([
    ['none', { name: t.text() }, /^Item has no id\. Mark a field with id\(\)/],
    ['nullable', { id: t.int().id().nullable() }, /^Item\.id .*key is never null/],
    ['numbered text', { id: t.string().id().generated() }, /^Item\.id .*use generated\('uuid'\)/],
    ['a UUID in a short string', { id: t.string(20).id().generated('uuid') }, /^Item\.id .*36 characters/],
    ['JSON', { id: t.json(z.object({})).id() }, /^Item\.id cannot be an id/],
    ['from a default in SQL', { id: t.uuid().id().defaultSql('x()') }, /^Item\.id .*only through generated\(\)/],
    ['generated beside another', { id, part: t.int().id() }, /^Item\.id .*one of several id fields/],
    ['itself', { self: t.manyToOne(() => Item).id() }, /^Item\.self leads to a key that contains itself/],
    ['the version too', { id: t.int().id().version() }, /^Item\.id .*Remove version\(\)/],
  ])('in the id is named with its cure: %s', async (_, fields, message) => {
    expect((await mappingErrorOf([defineEntity(Item, { fields })])).message).toMatch(message);
  });

  it('is found for a second version', async () => {
    const error = await mappingErrorOf([entity(Item, { a: t.int().version(), b: t.int().version() })]);
    expect(error.message).toMatch(/^Item\.b is a second version beside "a"/);
  });

  it.each<[string, object, RegExp]>([
    ['a relation', { owner: t.manyToOne(() => Item) }, /^Item\.part\.owner .*Move it to the entity/],
    ['an id', { key: t.int().id() }, /^Item\.part\.key .*part of an embeddable/],
    ['itself', { again: t.embedded(() => Address) }, /^Item\.part\.again embeds Address in itself/],
    ['nothing', {}, /^Address is an embeddable with nothing to store/],
  ])('is found in an embeddable that holds %s', async (_, fields, message) => {
    const entities = [entity(Item, { part: t.embedded(() => Address) }), defineEmbeddable(Address, { fields })];
    expect((await mappingErrorOf(entities)).message).toMatch(message);
  });

  it('is found for #private state that loading would not have', async () => {
    class Vault {
      #code = '';
      get code() {
        return this.#code;
      }
      set code(code) {
        this.#code = code;
      }
    }
    const cure = /code uses a #private member.*create: \(\) => new Vault\(\)/;
    const fields = { code: t.text() };
    expect((await mappingErrorOf([entity(Vault, fields)])).message).toMatch(cure);
    const embedding = [entity(Item, { vault: t.embedded(() => Vault) }), defineEmbeddable(Vault, { fields })];
    expect((await mappingErrorOf(embedding)).message).toMatch(cure);
  });

  it('is found for a property that loading could not assign', async () => {
    class Cart {
      get total() {
        return 1;
      }
      clear() {}
    }
    expect((await mappingErrorOf([entity(Cart, { total: t.int() })])).message).toMatch(
      /^Cart\.total needs both a getter and a setter/,
    );
    expect((await mappingErrorOf([entity(Cart, { clear: t.int() })])).message).toMatch(/^Cart\.clear is a method/);
    for (const name of ['__proto__', 'constructor', 'a.b', '#secret']) {
      expect((await mappingErrorOf([entity(Cart, { [name]: t.int() })])).message).toMatch(
        /cannot be mapped under this name/,
      );
    }
  });
});

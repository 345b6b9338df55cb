import { t } from 'perdure';
import { describeDatabases, type DatabaseName } from '../support/index.js';
import { classNamed, entity } from './support.js';

const Item = classNamed('Item');

describeDatabases('what a mapping may ask for', { entities: [entity(Item)], schema: false }, (db) => {
  it.each<[string, object, object, DatabaseName[], RegExp]>([
    ['a schema', {}, { schema: 'shop' }, ['postgres'], /^Item needs schemas.*Remove "schema"/],
    ['an array', { a: t.array(t.int()) }, {}, ['postgres'], /^Item\.a needs array columns.*Use t\.json\(\)/],
    ['a native enum', { a: t.enum(['x'], { nativeName: 'e' }) }, {}, ['postgres'], /^Item\.a .*Remove "nativeName"/],
    [
      'a deferrable foreign key',
      { a: t.manyToOne(() => Item).deferrable() },
      {},
      ['postgres', 'sqlite'],
      /^Item\.a .*Remove deferrable\(\)/,
    ],
    [
      'a deferrable unique',
      { a: t.int() },
      { uniques: [{ fields: ['a'], deferrable: true }] },
      ['postgres'],
      /^Item .*Remove "deferrable"/,
    ],
    [
      'a decimal of 66 digits',
      { a: t.decimal(66, 2) },
      {},
      ['postgres', 'sqlite'],
      /^Item\.a is wider.*at most 65 digits/,
    ],
    [
      'a name of 64 bytes',
      { a: t.int().column('é'.repeat(32)) },
      {},
      ['mysql', 'sqlite'],
      /^Item\.a .*63 bytes.*Shorten it/,
    ],
    ['a name of 65 bytes', {}, { table: 'a'.repeat(65) }, ['sqlite'], /^Item .*Shorten it/],
  ])('%s is accepted, or refused at start-up', async (_, fields, options, supported, message) => {
    const outcome = await db.openOrm({ entities: [entity(Item, fields, options)] }).then(
      () => 'accepted',
      (error) => ({ code: error.code, message: error.message }),
    );
    expect(outcome).toEqual(
      supported.includes(db.name) ? 'accepted' : { code: 'MAPPING', message: expect.stringMatching(message) },
    );
  });
});

import { createSchema, defineEmbeddable, defineEntity, defineMappedSuperclass, dropSchema, t } from 'perdure';
import { classNamed, entity, id } from '../mapping/support.js';
import { describeDatabases } from '../support/index.js';
import { columnsOf, constraintsOf, foreignKeysOf, indexesOf, primaryKeyOf, tablesOf } from './catalog.js';

// Users' databases have these names, so a change here breaks them.

const [Stored, Geo, Address, Passport, Note, SalesOrder, OrderLine, Refund, Payment] =
  'Stored Geo Address Passport Note SalesOrder OrderLine Refund Payment'.split(' ').map((name) => classNamed(name));
const Customer = classNamed('Customer', Stored);
const CardPayment = classNamed('CardPayment', Payment);
const Pet = classNamed('Pet');
const [Cat, Dog] = [classNamed('Cat', Pet), classNamed('Dog', Pet)];
const define = defineEntity as (mapped: unknown, options: object) => any;

const entities = [
  defineMappedSuperclass(Stored, { fields: { id, version: t.int().version() } } as any),
  defineEmbeddable(Geo, { fields: { lat: t.float() } } as any),
  defineEmbeddable(Address, { fields: { zipCode: t.string(10), geo: t.embedded(() => Geo).nullable() } } as any),
  define(Customer, {
    fields: {
      avatarURL: t.string().nullable().unique(),
      XMLFile2Name: t.string().index(),
      größeCm: t.int(),
      homeAddress: t.embedded(() => Address),
      billing: t
        .embedded<any>(() => Address)
        .prefix('bill_')
        .columns({ 'geo.lat': 'Latitude' })
        .nullable(),
      nickNames: t.elements(t.string(20)).orderColumn(),
      pastAddresses: t.elements(t.embedded(() => Address)),
      friends: t.manyToMany(() => Customer),
      notes: t
        .oneToMany(() => Note)
        .joinColumn()
        .orderColumn(),
      orders: t
        .oneToMany(() => SalesOrder)
        .joinTable()
        .orderColumn(),
    },
  }),
  entity(Note),
  define(Passport, { fields: { holder: t.oneToOne(() => Customer).id() } }),
  entity(SalesOrder, { state: t.enum(['open', 'paid']), note: t.oneToOne(() => Note) }, { checks: ['note_id > 0'] }),
  define(OrderLine, { fields: { order: t.manyToOne(() => SalesOrder).id(), lineNo: t.int().id() } }),
  entity(Refund, { line: t.manyToOne(() => OrderLine), passport: t.manyToOne(() => Passport).nullable() }),
  entity(Payment, {}, { inheritance: 'joined', abstract: true }),
  define(CardPayment, { discriminatorValue: 'card', fields: { last4: t.char(4) } }),
  entity(Pet, { paidBy: t.manyToOne(() => CardPayment) }, { inheritance: 'single-table', abstract: true }),
  define(Cat, { discriminatorValue: 1, fields: { breed: t.string(), lives: t.int() } }),
  define(Dog, { discriminatorValue: 2, fields: { breed: t.string() } }),
];

describeDatabases('default names', { entities, keepRows: true }, (db) => {
  it('are snake_case for tables, and join the entity and the property for collections', async () => {
    expect(await tablesOf(db)).toEqual([
      'card_payment',
      'customer',
      'customer_friends',
      'customer_nick_names',
      'customer_orders',
      'customer_past_addresses',
      'note',
      'order_line',
      'passport',
      'payment',
      'pet',
      'refund',
      'sales_order',
    ]);
  });

  it.each([
    [
      'customer',
      'id version avatar_url? xml_file2_name größe_cm home_address_zip_code home_address_geo_lat? bill_zip_code? Latitude?',
      'id',
      [],
    ],
    ['customer_nick_names', 'customer_id position value', 'customer_id position', ['customer_id -> customer']],
    ['customer_past_addresses', 'customer_id zip_code geo_lat?', '', ['customer_id -> customer']],
    [
      'customer_friends',
      'customer_id friends_id',
      'customer_id friends_id',
      ['customer_id -> customer', 'friends_id -> customer'],
    ],
    [
      'customer_orders',
      'customer_id sales_order_id position?',
      'customer_id sales_order_id',
      ['customer_id -> customer', 'sales_order_id -> sales_order'],
    ],
    ['note', 'id customer_id? customer_notes_position?', 'id', ['customer_id -> customer']],
    ['passport', 'holder_id', 'holder_id', ['holder_id -> customer']],
    ['order_line', 'order_id line_no', 'order_id line_no', ['order_id -> sales_order']],
    [
      'refund',
      'id line_order_id line_line_no passport_id?',
      'id',
      ['line_order_id,line_line_no -> order_line', 'passport_id -> passport'],
    ],
    ['payment', 'id discriminator', 'id', []],
    ['card_payment', 'id last4', 'id', ['id -> payment']],
    ['pet', 'id paid_by_id breed? lives? discriminator', 'id', ['paid_by_id -> card_payment']],
  ])('give %s its columns and keys', async (table, columns, primaryKey, foreignKeys) => {
    expect((await columnsOf(db, table)).join(' ')).toBe(columns);
    expect((await primaryKeyOf(db, table)).join(' ')).toBe(primaryKey);
    expect(await foreignKeysOf(db, table)).toEqual(foreignKeys);
  });

  it.each([
    ['customer', ['customer_avatar_url_key'], ['customer_xml_file2_name_idx']],
    [
      'customer_friends',
      ['customer_friends_customer_id_fkey', 'customer_friends_friends_id_fkey'],
      ['customer_friends_friends_id_idx'],
    ],
    [
      'customer_orders',
      ['customer_orders_customer_id_fkey', 'customer_orders_sales_order_id_fkey', 'customer_orders_sales_order_id_key'],
      [],
    ],
    ['passport', ['passport_holder_id_fkey'], []],
    [
      'refund',
      ['refund_line_order_id_line_line_no_fkey', 'refund_passport_id_fkey'],
      ['refund_line_order_id_line_line_no_idx', 'refund_passport_id_idx'],
    ],
    [
      'sales_order',
      [
        'sales_order_c8d7d799_check',
        'sales_order_note_id_fkey',
        'sales_order_note_id_key',
        'sales_order_state_af794600_check',
      ].sort(),
      [],
    ],
  ])(
    'give %s its constraints, and an index for each foreign key that has none',
    async (table, constraints, indexes) => {
      expect(await constraintsOf(db, table)).toEqual(constraints);
      expect(await indexesOf(db, table)).toEqual(indexes);
    },
  );
});

describeDatabases('names', { entities: [entity(Note)], schema: false }, (db) => {
  async function withSchema(options: object, check: () => Promise<void>) {
    const orm = await db.openOrm(options);
    await createSchema(orm);
    await check().finally(() => dropSchema(orm));
  }

  it('are cut to 63 bytes between characters, and told apart by a hash', async () => {
    const long = 'é'.repeat(40);
    await withSchema(
      { entities: [entity(Note, { [`${long}A`]: t.int().index(), [`${long}B`]: t.int().index() })] },
      async () => {
        const [, ...columns] = await columnsOf(db, 'note');
        expect(columns).toEqual([`${'é'.repeat(27)}_64da310d`, `${'é'.repeat(27)}_3b67f291`]);
        const indexes = await indexesOf(db, 'note');
        expect(indexes).toEqual([
          expect.stringMatching(/^note_é{22}_\w{8}_idx$/),
          expect.stringMatching(/^note_é{22}_\w{8}_idx$/),
        ]);
      },
    );
  });

  it('get a hash where they would clash, in whatever order the entities are listed', async () => {
    const clashing = [
      entity(Note, { bC: t.int().index() }, { table: 'a' }),
      entity(Refund, { c: t.int().index() }, { table: 'a_b' }),
    ];
    for (const listed of [clashing, clashing.toReversed()]) {
      await withSchema({ entities: listed }, async () => {
        expect([await indexesOf(db, 'a'), await indexesOf(db, 'a_b')]).toEqual([
          ['a_b_c_2c365e5e_idx'],
          ['a_b_c_95663a9b_idx'],
        ]);
      });
    }
  });

  it('come from the naming strategy, unless the mapping gives them', async () => {
    const pascal = (parts: readonly string[]) => parts.map((part) => part[0]!.toUpperCase() + part.slice(1)).join('');
    const listed = [
      entity(SalesOrder, {
        shipTo: t.embedded(() => Geo),
        notes: t.manyToMany(() => Note),
        total: t.int().column('sum_total'),
      }),
      entity(Note, {}, { table: 'memo' }),
      entities[1],
    ];
    await withSchema({ entities: listed, naming: { table: pascal, column: pascal } }, async () => {
      expect(await tablesOf(db)).toEqual(['SalesOrder', 'SalesOrderNotes', 'memo']);
      expect(await columnsOf(db, 'SalesOrder')).toEqual(['Id', 'ShipToLat', 'sum_total']);
      expect(await columnsOf(db, 'SalesOrderNotes')).toEqual(['SalesOrderId', 'NoteId']);
    });
  });

  it('reach the database as they are spelled', async () => {
    const odd = ['select', 'Mixed Case', 'a.b as c', 'what?', 'say "hi" `now`', ':name', '$1'];
    const fields = Object.fromEntries(odd.map((name, index) => [`f${index}`, t.enum(['x?']).column(name).index()]));
    await withSchema({ entities: [entity(Note, fields, { table: 'order by?' })] }, async () => {
      expect(await columnsOf(db, 'order by?')).toEqual(['id', ...odd]);
    });
  });
});

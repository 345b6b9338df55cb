import { createRepository, defineEntity, t } from 'perdure';
import { invalid } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

class Account {
  id!: number;
  version!: number;
  createdAt!: Date;
  updatedAt!: Date;
  plan!: string;
  handle: string | null = null;
  settings: Setting[] = [];
  constructor(
    public email: string,
    public name: string,
  ) {}
}

class Setting {
  account!: Account;
  name!: string;
  value!: string;
}

class Sku {
  id!: bigint;
  code!: string;
}

class Upload {
  id!: string;
  path!: string;
  size!: number;
}

const entities = [
  defineEntity(Account, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      createdAt: t.timestamp().createdAt(),
      updatedAt: t.timestamp().updatedAt(),
      email: t.string(80).unique(),
      handle: t.string(80).nullable().unique(),
      name: t.string(80),
      plan: t.string(10).default('free'),
      settings: t.oneToMany(() => Setting).mappedBy('account'),
    },
  }),
  defineEntity(Setting, {
    fields: { account: t.manyToOne(() => Account).id(), name: t.string(20).id(), value: t.string() },
  }),
  defineEntity(Sku, { fields: { id: t.bigint().id().generated('sequence'), code: t.string(20).unique() } }),
  defineEntity(Upload, { fields: { id: t.uuid().id().generated(), path: t.string(80).unique(), size: t.int() } }),
];

let ticks = 0;
const clock = () => new Date(++ticks * 1000);
const byEmail = { on: ['email'] };

describeDatabases('upsert', { entities, options: { clock } }, (db) => {
  let accounts;
  const stored = () => db.sql('select email, name, version, plan from account order by email');

  beforeAll(() => {
    accounts = createRepository(db.orm, Account);
  });

  it('inserts as a flush would, then updates only what is named', async () => {
    const first = await accounts.upsert({ email: 'a', name: 'Ada' }, byEmail);
    expect(first).toBeInstanceOf(Account);
    expect(await stored()).toEqual([{ email: 'a', name: 'Ada', version: 1, plan: 'free' }]);

    await db.sql(`update account set plan = 'paid'`);
    const second = await accounts.upsert({ email: 'a', name: 'Countess', plan: undefined }, byEmail);
    expect(second).toMatchObject({ id: first.id, version: 2, plan: 'paid', createdAt: first.createdAt });
    expect(second.updatedAt.getTime()).toBeGreaterThan(first.updatedAt.getTime());
    expect(await stored()).toEqual([{ email: 'a', name: 'Countess', version: 2, plan: 'paid' }]);
  });

  it('never lowers a version', async () => {
    const old = await accounts.save(new Account('a', 'Ada'));
    await db.sql('update account set version = 7');
    expect((await accounts.upsert(old, byEmail)).version).toBe(8);
    expect((await accounts.upsert(old)).version).toBe(9);
    expect(await stored()).toMatchObject([{ version: 9 }]);
  });

  it('gives each argument the id of its own row, in a batch of new and stored ones', async () => {
    await accounts.saveAll([new Account('m', 'old'), new Account('c', 'old')]);
    const emails = ['z', 'c', 'a', 'm', ...Array.from({ length: 1500 }, (_, index) => `n${index}`)];
    const result = await accounts.upsert(
      emails.map((email, i) => ({ id: 1, email, name: email, ...(i === 2 && { plan: 'paid' }) })),
      byEmail,
    );
    const ids = new Map(
      (await db.sql('select email, id from account where email = name')).map((row) => [row.email, row.id]),
    );
    expect(result.map(({ email, id }) => [email, id])).toEqual(emails.map((email) => [email, ids.get(email)]));
    expect(result.slice(0, 4).map(({ version, plan }) => `${version} ${plan}`)).toEqual([
      '1 free',
      '2 free',
      '1 paid',
      '2 free',
    ]);
    expect(await accounts.upsert([], byEmail)).toEqual([]);
  });

  it('never takes a clash on another unique value for its row', async () => {
    await accounts.saveAll([Object.assign(new Account('a', 'Ada'), { handle: 'taken' }), new Account('b', 'Bob')]);
    const before = await stored();
    for (const email of ['new', 'b']) {
      await expect(accounts.upsert({ email, name: 'Eve', handle: 'taken' }, byEmail)).rejects.toMatchObject({
        code: 'UNIQUE_VIOLATION',
        entity: 'Account',
      });
    }
    await expect(
      accounts.upsert({ email: 'b', name: 'Eve', handle: 'taken' }, { on: ['handle'] }),
    ).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    expect(await stored()).toEqual(before);
  });

  it('makes one row of concurrent calls, and loses none of them', async () => {
    const results = await Promise.all(
      ['1', '2', '3', '4'].map((name) => accounts.upsert({ email: 'a', name }, byEmail)),
    );
    expect(new Set(results.map(({ id }) => id)).size).toBe(1);
    expect(results.map(({ version }) => version).sort()).toEqual([1, 2, 3, 4]);
  });

  it('updates by an id that the database made, but never invents one', async () => {
    const { id } = await accounts.save(new Account('a', 'Ada'));
    expect(await accounts.upsert({ id, name: 'Countess' })).toMatchObject({ id, name: 'Countess', version: 2 });
    await expect(accounts.upsert({ id: id + 1, email: 'b', name: 'Bob' })).rejects.toMatchObject({
      code: 'ENTITY_NOT_FOUND',
    });
    expect(await stored()).toHaveLength(1);
  });

  it('keeps the context in step, with a composite key', async () => {
    const settings = createRepository(db.orm, Setting);
    await db.orm.transaction(async () => {
      const ada = await accounts.save(new Account('a', 'Ada'));
      const setting = await settings.upsert({ account: ada, name: 'theme', value: 'dark' });
      expect(await settings.upsert({ account: ada.id, name: 'theme', value: 'light' })).toBe(setting);
      expect(setting.value).toBe('light');
      expect(ada.settings).toEqual([setting]);
      expect(await accounts.upsert({ email: 'a', name: 'Countess' }, byEmail)).toBe(ada);
      ada.plan = 'paid';
    });
    expect(await stored()).toEqual([{ email: 'a', name: 'Countess', version: 3, plan: 'paid' }]);
    expect(await db.sql('select name, value from setting')).toEqual([{ name: 'theme', value: 'light' }]);
  });

  it('makes ids by sequence and UUID for new rows only', async () => {
    const [skus, uploads] = [createRepository(db.orm, Sku), createRepository(db.orm, Upload)];
    const sku = await skus.upsert({ code: 'a' }, { on: ['code'] });
    const [again, other] = await skus.upsert([{ code: 'a' }, { code: 'b' }], { on: ['code'] });
    expect([again.id === sku.id, other.id > sku.id]).toEqual([true, true]);
    const { id } = await uploads.upsert({ path: 'a', size: 1 }, { on: ['path'] });
    expect(await uploads.upsert({ path: 'a', size: 2 }, { on: ['path'] })).toMatchObject({ id, size: 2 });
    expect(await db.sql('select id, size from upload')).toEqual([{ id, size: 2 }]);
  });

  it('refuses, before any SQL, what it cannot do exactly', async () => {
    const withChild = Object.assign(new Account('a', 'Ada'), { settings: [new Setting()] });
    const statements = await db.capture(async () => {
      const upsert = (data, options?) => expect(accounts.upsert(data, options)).rejects;
      await upsert({ email: 'a', name: 'Ada' }).toMatchObject(invalid('name it in "on"'));
      await upsert({ email: 'a', name: 'Ada' }, { on: ['name'] }).toMatchObject(invalid('unique constraints'));
      await upsert({ email: 'a', name: 'Ada' }, { on: [] }).toMatchObject(invalid('unique constraints'));
      await upsert({ email: 'a', name: 'Ada', handle: null }, { on: ['handle'] }).toMatchObject(
        invalid('null matches no row'),
      );
      await upsert({ email: 'a', nmae: 'Ada' }, byEmail).toMatchObject(invalid('Did you mean "name"?'));
      await upsert({ email: 'a' }, byEmail).toMatchObject({ code: 'VALIDATION', property: 'name' });
      await upsert([new Account('a', '1'), new Account('a', '2')], byEmail).toMatchObject(invalid('twice'));
      await upsert(withChild, byEmail).toMatchObject(invalid('is a collection'));
    });
    expect(statements).toEqual([]);
  });
});

describeDatabases('upsert under a collation that ignores case', { entities, only: ['mysql'] }, (db) => {
  it('gives the row that the database matched', async () => {
    await db.sql('alter table account modify email varchar(80) collate utf8mb4_general_ci not null');
    const accounts = createRepository(db.orm, Account);
    const { id } = await accounts.save(new Account('ada', 'Ada'));
    const result = await accounts.upsert(
      [
        { email: 'bob', name: 'Bob' },
        { email: 'ADA', name: 'Countess' },
      ],
      byEmail,
    );
    expect(result).toMatchObject([{ email: 'bob' }, { id, email: 'ada', name: 'Countess' }]);
  });
});

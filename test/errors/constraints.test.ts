import { inspect } from 'node:util';
import {
  CheckViolationError,
  createRepository,
  DatabaseError,
  defineEntity,
  ForeignKeyViolationError,
  NotNullViolationError,
  t,
  UniqueViolationError,
} from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, failureOf, Member, member, Team } from './model.js';

const secret = `s3cret's "s3cret" for key 's3cret`;

function expectNoSecret(error: unknown): void {
  expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('s3cret');
}

// Unprepared, values reach MySQL inside the text of the statement.
const modes = [{ prepare: true }, { prepare: false, only: ['mysql'] }] as const;

for (const { prepare, ...where } of modes) {
  describeDatabases(
    `a refused statement, ${prepare ? '' : 'not '}prepared,`,
    { entities, options: { prepare }, ...where },
    (db) => {
      const save = (...instances: object[]) =>
        db.orm.transaction((em) => instances.forEach((instance) => em.persist(instance)));

      it('names the property of a unique value', async () => {
        await save(member(secret));
        const error = await failureOf(save(member('other'), member(secret)));
        expect(error).toBeInstanceOf(UniqueViolationError);
        expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', entity: 'Member', property: 'email' });
        expect(error.message).toContain('Member.email');
        expect(error.cause.code).toBe(
          { postgres: '23505', mysql: 'ER_DUP_ENTRY', sqlite: 'SQLITE_CONSTRAINT_UNIQUE' }[db.name],
        );
        expectNoSecret(error);
      });

      it('names an id, and each property of a unique of several', async () => {
        const team = new Team(secret);
        await save(team, member('first', { team }));
        const [id, pair] = [await failureOf(save(new Team(secret))), await failureOf(save(member('second', { team })))];
        expect(id).toMatchObject({ code: 'UNIQUE_VIOLATION', entity: 'Team', property: 'id' });
        expect(pair).toMatchObject({ code: 'UNIQUE_VIOLATION', entity: 'Member' });
        expect(pair.message).toMatch(/^Member \((team, shirt|shirt, team)\)/);
        expectNoSecret([id, pair]);
      });

      it('tells of a missing row, and of one that is still referred to', async () => {
        const missing = await failureOf(
          db.orm.transaction((em) => em.persist(member('a', { team: em.getReference(Team, secret) }))),
        );
        const team = new Team(secret);
        await save(team, member('a', { team }));
        const referred = await failureOf(createRepository(db.orm, Team).deleteById(secret));

        for (const error of [missing, referred]) expect(error).toBeInstanceOf(ForeignKeyViolationError);
        // SQLite does not say which key it was, so its errors name the entity that was written.
        const relation = { entity: 'Member', property: 'team' };
        expect([missing, referred]).toMatchObject(
          db.name === 'sqlite' ? [{ entity: 'Member' }, { entity: 'Team' }] : [relation, relation],
        );
        expectNoSecret([missing, referred]);
      });

      it('names a check', async () => {
        const error = await failureOf(save(member(secret, { age: 17 })));
        expect(error).toBeInstanceOf(CheckViolationError);
        expect(error).toMatchObject({ code: 'CHECK_VIOLATION', entity: 'Member', constraint: 'grown_up' });
        expectNoSecret(error);
      });

      it('hides a value that the database could not convert, or that Knex would quote', async () => {
        const sql =
          db.name === 'sqlite'
            ? "select json_extract('{}', ?)"
            : 'insert into member (e_mail, shirt, age) values (1, 1, ?)';
        const errors = [
          await failureOf(db.orm.withKnex((knex) => knex.raw(sql, [secret]))),
          await failureOf(db.orm.withKnex((knex) => knex.raw('select from where ?', [secret]))),
        ];
        for (const error of errors) expect(error).toBeInstanceOf(DatabaseError);
        expectNoSecret(errors);
      });

      it('shows values where they are asked for', async () => {
        const members = createRepository(await db.openOrm({ revealValues: true }), Member);
        await members.save(member('s3cret'));
        const error = await failureOf(members.save(member('s3cret')));
        expect(error.message).toContain(db.name === 'sqlite' ? 'member.e_mail' : 's3cret');
      });
    },
  );
}

class Note {
  constructor(
    public id: number,
    public body: string | null,
  ) {}
}

const notes = [defineEntity(Note, { fields: { id: t.int().id(), body: t.string().nullable().column('text') } })];

describeDatabases('a table that differs from its mapping', { entities: notes, schema: false }, (db) => {
  afterEach(() => db.sql('drop table if exists "note"'));
  const save = (body: string | null) => failureOf(db.orm.transaction((em) => em.persist(new Note(1, body))));

  it('names the property that may not be null', async () => {
    await db.sql('create table "note" ("id" int primary key, "text" varchar(9) not null)');
    const error = await save(null);
    expect(error).toBeInstanceOf(NotNullViolationError);
    expect(error).toMatchObject({ code: 'NOT_NULL_VIOLATION', entity: 'Note', property: 'body' });
  });

  it('names a required column that is not mapped', async () => {
    await db.sql('create table "note" ("id" int primary key, "text" varchar(99), "extra" int not null)');
    const error = await save(secret);
    expect(error).toMatchObject({
      code: 'NOT_NULL_VIOLATION',
      entity: 'Note',
      message: expect.stringContaining('extra'),
    });
    expectNoSecret(error);
  });

  it('names a table that is missing', async () => {
    expect(await save(secret)).toMatchObject({ code: 'DATABASE', message: expect.stringMatching(/\(.*note.*\)/) });
  });

  it("keeps a trigger's words, but not the value in them", async () => {
    await db.sql('create table "note" ("id" int primary key, "text" varchar(99))');
    const bodies = {
      postgres: 'execute function refuse()',
      mysql: `begin declare words text default concat('Not today: ', new."text"); signal sqlstate '45000' set message_text = words; end`,
      sqlite: `begin select raise(abort, 'Not today: ' || new."text"); end`,
    };
    if (db.name === 'postgres') {
      await db.sql(
        `create function refuse() returns trigger language plpgsql as $$ begin raise 'Not today: %', new."text"; end $$`,
      );
    }
    await db.sql(`create trigger refuse before insert on "note" for each row ${bodies[db.name]}`);
    const error = await save(secret);
    expect(error).toMatchObject({ code: 'DATABASE', message: expect.stringContaining('Not today') });
    expectNoSecret(error);
  });
});

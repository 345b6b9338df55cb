import { defineEntity, t } from 'perdure';

export class Team {
  constructor(public id: string) {}
}

export class Member {
  id!: number;
  age = 30;
  shirt = 0;
  team: Team | null = null;
  nickname: string | null = 'none';
  constructor(public email: string) {}
}

export const entities = [
  defineEntity(Team, { fields: { id: t.string(40).id() } }),
  defineEntity(Member, {
    fields: {
      id: t.int().id().generated(),
      email: t.string(60).unique().column('e_mail'),
      age: t.int(),
      shirt: t.int(),
      nickname: t.string(60).nullable(),
      team: t.manyToOne(() => Team).nullable(),
    },
    uniques: [['team', 'shirt']],
    checks: [{ name: 'grown_up', sql: 'age >= 18' }],
  }),
];

export function member(email: string, fields: Partial<Member> = {}): Member {
  return Object.assign(new Member(email), fields);
}

export function failureOf(work: PromiseLike<unknown>): Promise<any> {
  return Promise.resolve(work).then(
    () => Promise.reject(new Error('It was expected to fail.')),
    (error) => error,
  );
}

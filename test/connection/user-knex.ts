import { knex, type Knex } from 'knex';
import type { TestDatabase } from '../support/index.js';

interface Settings extends Omit<Knex.Config, 'connection'> {
  readonly connection?: object;
  /** Run on each new connection. */
  readonly session?: string;
}

/** Runs `work` with a Knex instance of one connection, made as a user would make it. */
export async function withUserKnex(
  db: Pick<TestDatabase, 'name' | 'url'>,
  { connection, session, ...config }: Settings,
  work: (instance: Knex) => Promise<void>,
): Promise<void> {
  const [client, address] = {
    postgres: ['pg', { connectionString: db.url }] as const,
    mysql: ['mysql2', { uri: db.url }] as const,
    sqlite: ['better-sqlite3', { filename: db.url.slice('sqlite:'.length) }] as const,
  }[db.name];
  const afterCreate = (raw: any, done: (error?: Error) => void) => (session ? raw.query(session, done) : done());
  const instance = knex({
    client,
    connection: { ...address, ...connection },
    useNullAsDefault: true,
    pool: { min: 0, max: 1, afterCreate },
    ...config,
  });
  try {
    await work(instance);
  } finally {
    await instance.destroy();
  }
}

import { ConfigurationError, type EntityDefinition, type EntityHooks, type NamingStrategy } from '@perdure/core';
import { mini, suggestName, type CoreOptions } from '@perdure/core/internal';
import type { Knex } from 'knex';
import type { Orm } from './orm.js';

/** The size and the patience of the pool of connections. SQLite always has one connection, and keeps it. */
export interface PoolOptions {
  /** How many idle connections are kept open. By default 0. */
  readonly min?: number | undefined;
  /** By default 10. */
  readonly max?: number | undefined;
  /** How long to wait for a free connection before a `ConnectionError`. By default 60,000. */
  readonly acquireTimeoutMs?: number | undefined;
  /** How long a connection may be idle before it is closed. By default 30,000. */
  readonly idleTimeoutMs?: number | undefined;
}

/** What `createOrm` takes. Give either `url` or `knex`. */
export interface OrmOptions extends CoreOptions {
  /** `postgres://`, `postgresql://`, `mysql://`, `mariadb://`, `sqlite:file` or `sqlite::memory:`. */
  readonly url?: string | undefined;
  /** A Knex instance of your own, on `pg`, `mysql2` or `better-sqlite3`. Closing the ORM leaves it open. */
  readonly knex?: Knex | undefined;
  /**
   * The URLs of read replicas, which serve transactions and finders that are marked `readOnly`. Only with `url`.
   *
   * @example
   * ```ts
   * await createOrm({ url: 'postgres://primary/shop', replicas: ['postgres://replica/shop'], entities });
   * ```
   */
  readonly replicas?: readonly string[] | undefined;
  /** What `defineEntity` gave for each class. */
  readonly entities: readonly EntityDefinition[];
  /** Only with `url`. Each replica gets a pool of its own, with the same settings. */
  readonly pool?: PoolOptions | undefined;
  /** Names the tables and columns that a mapping leaves unnamed. */
  readonly naming?: NamingStrategy | undefined;
  /** Hooks for all entities. */
  readonly hooks?: EntityHooks | undefined;
  /** Whether to use prepared statements. By default yes, but not on PostgreSQL behind a pooler. */
  readonly prepare?: boolean | undefined;
  /** Runs before `createOrm` resolves, which fails if this does. Give `checkSchema` to refuse a schema that differs. */
  readonly check?: ((orm: Orm) => Promise<void> | void) | undefined;
}

const callback = mini.optional(mini.custom((value) => typeof value === 'function', 'must be a function'));
/** Timers take no more. */
const duration = mini.optional(mini.int().check(mini.gte(1), mini.lte(2 ** 31 - 1)));

const POOL = {
  min: mini.optional(mini.int().check(mini.gte(0))),
  max: mini.optional(mini.int().check(mini.gte(1))),
  acquireTimeoutMs: duration,
  idleTimeoutMs: duration,
} satisfies Record<keyof PoolOptions, mini.Type>;

function isKnex(value: unknown): boolean {
  return typeof value === 'function' && typeof (value as Partial<Knex>).client === 'object';
}

// The mapping checks `entities`, `naming` and `hooks`.
const OPTIONS = {
  url: mini.optional(mini.string()),
  knex: mini.optional(mini.custom(isKnex, 'must be what knex(config) returns')),
  replicas: mini.optional(mini.array(mini.string())),
  entities: mini.custom(Array.isArray, 'must be a list of what defineEntity returns'),
  pool: mini.optional(mini.strictObject(POOL)),
  naming: mini.optional(mini.unknown()),
  hooks: mini.optional(mini.unknown()),
  prepare: mini.optional(mini.boolean()),
  check: callback,
  revealValues: mini.optional(mini.boolean()),
  onWarning: callback,
  clock: callback,
  currentUser: callback,
  onEvent: callback,
} satisfies Record<keyof OrmOptions, mini.Type>;

export const DEFAULT_POOL_SIZE = 10;

export function checkOptions(options: OrmOptions): void {
  const issues = mini.check(mini.strictObject(OPTIONS), options).error?.issues;
  if (issues) throw new ConfigurationError(issues.map(describe).join(' '));

  const { url, knex, pool, replicas = [] } = options;
  if (url === undefined && knex === undefined) {
    throw new ConfigurationError('createOrm needs a "url", such as "sqlite::memory:", or a "knex" instance.');
  }
  if (url !== undefined && knex !== undefined)
    throw new ConfigurationError('Give createOrm "url" or "knex", not both.');
  if (knex && pool)
    throw new ConfigurationError('Your Knex instance has a pool already. Set it up there, and leave out "pool".');
  if (knex && replicas.length > 0) {
    throw new ConfigurationError('"replicas" would lack the settings of your Knex instance. Give "url" in its place.');
  }
  if ((pool?.min ?? 0) > (pool?.max ?? DEFAULT_POOL_SIZE)) {
    throw new ConfigurationError(`"pool.min" is above "pool.max", which is ${pool?.max ?? DEFAULT_POOL_SIZE}.`);
  }
}

function describe(issue: mini.Issue): string {
  const path = issue.path.join('.');
  if (issue.code === 'unrecognized_keys') {
    const [prefix, known] = path === '' ? ['', OPTIONS] : [`${path}.`, POOL];
    return issue.keys
      .map((key) => `createOrm has no option "${prefix}${key}". ${suggestName(key, Object.keys(known))}`)
      .join(' ');
  }
  if (path === '') return 'createOrm takes an object, such as { url, entities }.';
  return `The option "${path}" is wrong: ${issue.message}.`;
}

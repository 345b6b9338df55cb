import { createOrm, createSchema, type Orm, type OrmOptions } from 'perdure';
import type { SqlRow } from './connections/connection.js';
import type { DatabaseName } from './databases.js';
import { createScratchDatabase, type ScratchDatabase } from './scratch-database.js';

export interface CapturedStatement {
  readonly sql: string;
  readonly bindings: readonly unknown[];
}

/** What the body of `describeDatabases` is given. Only `name` can be read outside tests and hooks. */
export type TestDatabase = Pick<SuiteDatabase, 'name' | 'url' | 'orm' | 'sql' | 'capture' | 'openOrm'>;

const transactionControl = /^\s*(begin|start\s+transaction|set\s+transaction|commit|rollback|savepoint|release)\b/i;

/** The scratch database of one suite, and the ORMs that are open on it. */
export class SuiteDatabase {
  readonly name: DatabaseName;
  readonly #options: Partial<OrmOptions>;
  readonly #captures = new Set<CapturedStatement[]>();
  readonly #orms: Orm[] = [];
  #ormsBeforeTest = 0;
  #scratch: ScratchDatabase | undefined;

  constructor(name: DatabaseName, options: Partial<OrmOptions>) {
    this.name = name;
    this.#options = options;
  }

  get url(): string {
    return ready(this.#scratch).url;
  }

  get orm(): Orm {
    return ready(this.#orms[0]);
  }

  /** Plain SQL on a connection of its own: see `ScratchDatabase`. */
  readonly sql = (text: string, bindings?: readonly unknown[]): Promise<SqlRow[]> =>
    ready(this.#scratch).sql(text, bindings);

  /** The statements that this suite's ORMs sent while `work` ran, without transaction control. */
  readonly capture = async (work: () => unknown): Promise<CapturedStatement[]> => {
    const statements: CapturedStatement[] = [];
    this.#captures.add(statements);
    try {
      await work();
    } finally {
      this.#captures.delete(statements);
    }
    return statements;
  };

  /** Another ORM on the same database. It is closed after the test, or after the suite if `beforeAll` opened it. */
  readonly openOrm = async (options: Partial<OrmOptions> = {}): Promise<Orm> => {
    const connection = 'knex' in options ? {} : { url: this.url };
    const orm = await createOrm({ ...connection, ...this.#options, ...options } as OrmOptions);
    this.#orms.push(orm);
    orm.onQuery(({ sql, bindings }) => {
      if (transactionControl.test(sql)) return;
      for (const statements of this.#captures) statements.push({ sql, bindings });
    });
    return orm;
  };

  async startSuite(withSchema: boolean): Promise<void> {
    this.#scratch = await createScratchDatabase(this.name);
    const orm = await this.openOrm();
    if (withSchema) await createSchema(orm);
  }

  async startTest(keepRows: boolean): Promise<void> {
    this.#ormsBeforeTest = this.#orms.length;
    if (!keepRows) await this.#scratch?.emptyTables();
  }

  async endTest(): Promise<void> {
    await this.#closeOrmsFrom(this.#ormsBeforeTest);
  }

  async closeOrms(): Promise<void> {
    await this.#closeOrmsFrom(0);
  }

  async drop(): Promise<void> {
    await this.#scratch?.drop();
  }

  async #closeOrmsFrom(index: number): Promise<void> {
    await Promise.all(this.#orms.splice(index).map((orm) => orm.close()));
  }
}

function ready<T>(value: T | undefined): T {
  if (value !== undefined) return value;
  throw new Error('The test database is not open: either its set-up failed, or it was used outside a test or hook.');
}

import type { OrmOptions } from 'perdure';
import { availableDatabases, databaseNames, type DatabaseName } from './databases.js';
import { SuiteDatabase, type TestDatabase } from './test-database.js';

export interface DatabaseSuite {
  readonly entities: OrmOptions['entities'];
  /** More options for `createOrm`. */
  readonly options?: Partial<OrmOptions>;
  /** `false` leaves the database without tables. */
  readonly schema?: boolean;
  readonly only?: readonly DatabaseName[];
  /** `true` keeps rows from one test to the next, for data that `beforeAll` loads. */
  readonly keepRows?: boolean;
}

/**
 * Runs `body` once for each database, as the suite `<title> on <name>`, in a scratch database that has the schema.
 * The tests of a database that is not available count as skipped.
 */
export function describeDatabases(title: string, suite: DatabaseSuite, body: (db: TestDatabase) => void): void {
  for (const name of suite.only ?? databaseNames) {
    const declare = availableDatabases.includes(name) ? describe : describe.skip;
    declare(`${title} on ${name}`, () => {
      const db = new SuiteDatabase(name, { entities: suite.entities, ...suite.options });
      beforeAll(() => db.startSuite(suite.schema ?? true));
      beforeEach(() => db.startTest(suite.keepRows ?? false));
      body(db);
      // Hooks run in the order of their declaration, so the body's own still find the database open.
      afterEach(() => db.endTest());
      afterAll(() => db.closeOrms());
      // A hook of its own runs even if closing failed or hung.
      afterAll(() => db.drop());
    });
  }
}

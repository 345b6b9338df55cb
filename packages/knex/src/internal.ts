// What the other Perdure packages build on. It is not reachable through `perdure`, and may change in any release.
export type { Ddl } from './dialect/ddl.js';
export { databaseOf, type Database, type HeldConnection, type RunSql } from './orm/database.js';

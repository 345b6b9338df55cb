export type { QueryEvent } from './connection/query-listeners.js';
export type { OrmOptions, PoolOptions } from './orm/options.js';
export { createOrm, type Orm } from './orm/orm.js';

export type { QueryEvent } from './connection/query-listeners.js';
export { logSql, type SqlLogger, type SqlLogOptions } from './observing/log-sql.js';
export { sqlOf } from './observing/sql-of.js';
export type { OrmOptions, PoolOptions } from './orm/options.js';
export { createOrm, type Orm } from './orm/orm.js';

export type { DeclaredQuery } from './declaration/declared-query.js';
export type { QueryOptions } from './declaration/options.js';
export { query } from './entity/query.js';
export { nativeQuery, type NativeQueryOptions } from './native/native-query.js';

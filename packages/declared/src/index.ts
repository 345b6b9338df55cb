export type { DeclaredQuery } from './declaration/declared-query.js';
export type {
  ManyMethod,
  ModifyingMethod,
  OneMethod,
  PageMethod,
  RepositoryEntity,
  SliceMethod,
  StreamMethod,
} from './declaration/method-types.js';
export type { QueryOptions } from './declaration/options.js';
export { query } from './entity/query.js';
export { nativeQuery, type NativeQueryOptions } from './native/native-query.js';

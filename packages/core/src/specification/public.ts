export { allOf, and, anyOf, everything, not, or, spec } from './combinators.js';
export type { FieldPath, Sort, SortOrder } from './field-path-types.js';
export type { LockOptions } from './lock.js';
export { optional, type Optional } from './optional.js';
export type { Condition, Filter, Path, Specification, Where } from './path-types.js';
export { sql } from './raw-sql.js';

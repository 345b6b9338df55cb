// What declared queries build on. It is not reachable through `perdure`, and may change in any release.
export * from './declared/declaration.js';
export * from './declared/null-means.js';
export * from './paging/page.js';
export * from './paging/stream.js';
export type { Methods } from './reading/finders.js';
export * from './reading/result-query.js';
export { runWrite, withBookkeeping, writtenType } from './writing/bulk.js';
export { resultType } from './projection/measures.js';
export { Projection } from './projection/projection.js';
export { ColumnValues } from './writing/column-values.js';

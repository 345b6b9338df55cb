export type * from './operations.js';
export * from './runtime-port.js';
export { CoreOrm } from './core-orm.js';
export type { CoreOptions } from './options.js';
export { FIND_OPTIONS, LOAD_OPTIONS, parseReadOptions, SORTED_OPTIONS } from './read-options.js';

export type * from './operations.js';
export * from './runtime-port.js';

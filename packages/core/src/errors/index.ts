export * from './database-errors.js';
export * from './entity-errors.js';
export * from './input-errors.js';
export * from './perdure-error.js';
export * from './transaction-errors.js';

export * from './entity-types-of.js';
export * from './shape-key.js';
export * from './storage-of.js';

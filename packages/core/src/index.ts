export * from './errors/index.js';
export * from './mapping/public.js';
export * from './session/public.js';
export * from './specification/public.js';
export type { EntityClass, HookEvent } from './metamodel/entity-type.js';
export type { Isolation } from './store/store.js';

export type { EntityData, IdOf, Lazy, Loaded, LoadPath, NotLoaded } from './types.js';

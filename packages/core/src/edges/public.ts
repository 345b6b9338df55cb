export { zodForCreate, zodForPatch } from './input-schemas.js';
export { serialize } from './serialize.js';
export type { CreateData, FieldChoice, PatchData, Serialized } from './types.js';

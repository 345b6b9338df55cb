export type { DataKeys, KindOf, Present, RelationKeys, Scalar, TargetOf, ToManyKeys, Unwrapped } from './types.js';
export { readStored } from '../values/read-stored.js';
export { trimEnd } from '../values/text.js';
export { valueTypeFor } from '../values/value-type-for.js';
export { buildMetamodel } from './build/build-metamodel.js';
export { cameWithForeignKey } from './build/constraints.js';
export { fitName, hashedName, snakeCase } from './naming.js';

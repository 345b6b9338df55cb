export type {
  DataKeys,
  KindOf,
  Present,
  RelationKeys,
  Scalar,
  TargetOf,
  ToManyKeys,
  ToOneKeys,
  Unwrapped,
  ValueKeys,
} from './types.js';
export { valueTypeFor } from '../values/value-type-for.js';
export { buildMetamodel, type MetamodelOptions } from './build/build-metamodel.js';
export { cameWithForeignKey } from './build/constraints.js';
export { fitName, hashedName, snakeCase } from './naming.js';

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

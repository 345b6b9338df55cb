import { InvalidQueryError } from '../errors/index.js';
import { InvalidValue, type StorageType, type StoredValue } from '../metamodel/value-type.js';
import type { Expression, Parameter } from '../query/model.js';
import { MAX_NESTING } from '../support/limits.js';
import { refuse, type Target, type ValueTarget } from './target.js';
import type { MaybeTerm } from './term.js';

/** The state of turning one user's query into the query model. Source 0 is the query's own. */
export class Lowering {
  readonly parameters: Parameter[] = [];
  /** Conditions and boolean paths that a function has made and that no result holds yet. */
  readonly unused = new Set<object>();
  #sources = 1;
  #depth = 0;

  /** `lowerWhere` is handed in, as the conditions that it is made of call it in turn. */
  constructor(private readonly lowerWhere: (lowering: Lowering, target: Target, where: unknown) => MaybeTerm) {}

  /** Lowers any `Where` that speaks of `target`. */
  where(target: Target, where: unknown): MaybeTerm {
    return this.lowerWhere(this, target, where);
  }

  param(value: StoredValue, storage: StorageType): Expression {
    return { kind: 'param', index: this.parameters.push(value) - 1, storage };
  }

  newSource(): number {
    return this.#sources++;
  }

  /** Guards the recursion of a nested filter. A lowering that has thrown is never used again, so `leave` needs no `finally`. */
  enter(): void {
    if (++this.#depth > MAX_NESTING) throw new InvalidQueryError(`A filter may be nested at most ${MAX_NESTING} deep.`);
  }

  leave(): void {
    this.#depth--;
  }
}

/** The stored form of a value that a user compares `target` with. */
export function operandFor(target: Pick<ValueTarget, 'subject' | 'type'>, value: unknown): StoredValue {
  if (value === undefined || value === null) throw missingValue(target, value);
  try {
    return target.type.toOperand(value);
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    throw refuse(target, `cannot be compared with this value: ${error.message}.`);
  }
}

export function missingValue(target: Pick<Target, 'subject'>, value: null | undefined): InvalidQueryError {
  return refuse(
    target,
    value === null
      ? 'is compared with null, which only eq, ne, in and notIn take. Use isNull(), or optional(value) to drop the condition.'
      : 'is compared with undefined. Pass null to match nulls, or optional(value) to drop the condition.',
  );
}

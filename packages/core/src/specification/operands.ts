import type { StorageType } from '../metamodel/value-type.js';
import type { Expression } from '../query/model.js';
import { valueTypeFor } from '../values/value-type-for.js';
import { missingValue, operandFor, type Lowering } from './lowering.js';
import { targetOfArgument } from './path-object.js';
import { nameOf, refuse, valueTarget, type JsonTarget, type Target, type ValueTarget } from './target.js';

export const TEXT: StorageType = { kind: 'text' };
export const INT: StorageType = { kind: 'int' };

const JSON_LEAVES: Readonly<Record<string, StorageType | undefined>> = {
  string: TEXT,
  number: { kind: 'float' },
  boolean: { kind: 'boolean' },
};

/** Storage types of one family can be compared with each other. */
export function familyOf({ kind }: StorageType): string {
  if (kind === 'string' || kind === 'char' || kind === 'text' || kind === 'enum') return 'string';
  return kind === 'int' || kind === 'bigint' || kind === 'float' || kind === 'decimal' ? 'number' : kind;
}

export function isText(target: ValueTarget): boolean {
  return familyOf(target.type.storage) === 'string';
}

/** A place in a JSON document, read as the type of what it is compared with. */
export function jsonLeaf(target: JsonTarget, typeName: string): ValueTarget {
  const storage = JSON_LEAVES[typeName];
  if (!storage) {
    throw refuse(
      target,
      'is JSON, and databases disagree on when two documents are equal. Compare a string, number or boolean inside it.',
    );
  }
  const expression: Expression = { kind: 'json', document: target.document.expression, path: target.steps, storage };
  const ignoreCase = target.ignoreCase && storage === TEXT;
  return { ...valueTarget(target.subject, expression, valueTypeFor(storage), true), ignoreCase };
}

/** The expression as text that functions and patterns accept, which a native enum and a UUID are not. */
export function asText({ expression, type: { storage } }: ValueTarget): Expression {
  const needsCast = storage.kind === 'uuid' || (storage.kind === 'enum' && storage.nativeName !== undefined);
  return needsCast ? { kind: 'cast', operand: expression, storage: TEXT } : expression;
}

export function lowerCase(text: Expression): Expression {
  return { kind: 'call', name: 'lower', args: [text], storage: TEXT };
}

/** The two sides of a comparison. */
export interface Sides {
  readonly left: Expression;
  readonly right: Expression;
  readonly leftNullable: boolean;
  readonly rightNullable: boolean;
}

/** `value` is another path, or a value that is neither null nor optional. */
export function sidesOf(lowering: Lowering, target: ValueTarget | JsonTarget, value: unknown): Sides {
  const other = targetOfArgument(lowering, value);
  if (other) return pathSides(target, other);
  if (value === undefined || value === null) throw missingValue(target, value);

  const left = target.kind === 'json' ? jsonLeaf(target, typeof value) : target;
  const nullability = { leftNullable: left.nullable, rightNullable: false };
  if (!left.ignoreCase) {
    return { left: left.expression, right: lowering.param(operandFor(left, value), left.type.storage), ...nullability };
  }
  // The database folds both sides, so that they cannot be folded by different rules.
  const right = lowerCase(lowering.param(foldableOperand(left, value), TEXT));
  return { left: lowerCase(asText(left)), right, ...nullability };
}

/** An enum's member may be given in any case. */
export function foldableOperand(target: ValueTarget, value: unknown): string {
  const type = target.type.storage.kind === 'enum' && target.type.plain ? valueTypeFor(TEXT) : target.type;
  return operandFor({ subject: target.subject, type }, value) as string;
}

export function pathSides(target: Target, other: Target): Sides {
  const left = typedLike(target, other);
  const right = typedLike(other, target);
  if (!left || !right || familyOf(left.type.storage) !== familyOf(right.type.storage)) throw mismatch(target, other);
  const nullability = { leftNullable: left.nullable, rightNullable: right.nullable };
  if (left.ignoreCase || right.ignoreCase) {
    return { left: lowerCase(asText(left)), right: lowerCase(asText(right)), ...nullability };
  }
  if (isText(left)) return { left: asText(left), right: asText(right), ...nullability };
  return { left: left.expression, right: right.expression, ...nullability };
}

function typedLike(target: Target, other: Target): ValueTarget | undefined {
  if (target.kind === 'value') return target;
  return target.kind === 'json' && other.kind === 'value' ? jsonLeaf(target, familyOf(other.type.storage)) : undefined;
}

export function mismatch(target: Target, other: Target): Error {
  return refuse(target, `cannot be compared with ${nameOf(other)}, as they are not known to be of one type.`);
}

import { isDate, isUint8Array } from 'node:util/types';
import { InvalidQueryError } from '../errors/index.js';
import type { StorageType } from '../metamodel/value-type.js';
import type { Expression } from '../query/model.js';
import { valueTypeFor } from '../values/value-type-for.js';
import { Criterion, loweredCriterion } from './criterion.js';
import { operandFor, type Lowering } from './lowering.js';
import { asText, lowerCase } from './operands.js';
import { isDropped, unwrapOptional, type Optional } from './optional.js';
import { PathObject, targetOfArgument } from './path-object.js';
import type { Condition, PathTo, UntypedPath } from './path-types.js';
import { keyTargets, refuse, type Subject, type Target } from './target.js';
import { term, type MaybeTerm } from './term.js';

type SqlValue = string | number | bigint | boolean | Date | Uint8Array;

const SUBJECT: Subject = { holder: { name: 'sql``' }, path: [] };

/**
 * A condition in the database's own SQL. A path stands for its column, and any other value is bound.
 * Rows for which it is unknown do not match it, and do match its negation.
 *
 * @example
 * ```ts
 * await authors.findAll((a) => sql`${a.age} % ${10} = 0`);
 * ```
 */
export function sql(
  text: TemplateStringsArray,
  ...values: (SqlValue | null | Optional<SqlValue> | PathTo<unknown> | Pick<UntypedPath, 'isNull'>)[]
): Condition {
  if (!Array.isArray(text) || !('raw' in text) || !text.every((part) => typeof part === 'string')) {
    throw new InvalidQueryError('sql is a template tag, as in sql`${a.age} > ${18}`, so that values are always bound.');
  }
  const lower = (lowering: Lowering): MaybeTerm => {
    const args = values.filter((value) => !isDropped(value)).map((value) => argument(lowering, unwrapOptional(value)));
    return args.length < values.length ? undefined : term({ kind: 'sql', text, args }, true);
  };
  const running = values.map((value) => PathObject.stateOf(value)).find(Boolean)?.lowering;
  const criterion = running ? loweredCriterion(running, lower(running)) : new Criterion({ kind: 'custom', lower });
  return criterion as unknown as Condition;
}

function argument(lowering: Lowering, value: unknown): Expression {
  const target = targetOfArgument(lowering, value);
  if (target) return columnOf(target);
  if (value === null) return { kind: 'literal', value };
  const storage = storageFor(value);
  return lowering.param(operandFor({ subject: SUBJECT, type: valueTypeFor(storage) }, value), storage);
}

function columnOf(target: Target): Expression {
  if (target.kind === 'value') return target.ignoreCase ? lowerCase(asText(target)) : target.expression;
  if (target.kind === 'json' && target.steps.length === 0) return target.document.expression;
  if (target.kind === 'entity' && target.type.key.parts.length === 1) return keyTargets(target)[0]!.expression;
  throw refuse(target, 'is not one column, so it cannot stand in sql``.');
}

function storageFor(value: unknown): StorageType {
  if (typeof value === 'string') return { kind: 'text' };
  if (typeof value === 'number') return { kind: Number.isSafeInteger(value) ? 'int' : 'float' };
  if (typeof value === 'bigint') return { kind: 'bigint' };
  if (typeof value === 'boolean') return { kind: 'boolean' };
  if (isDate(value)) return { kind: 'timestamp' };
  if (isUint8Array(value)) return { kind: 'binary' };
  throw new InvalidQueryError(
    'sql`` takes paths, null, strings, numbers, bigints, booleans, Dates and bytes. For a list use in(); ' +
      'for a value that may be undefined, optional().',
  );
}

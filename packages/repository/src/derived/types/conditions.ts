import type { IdOf } from '@perdure/core';
import type { Present, Scalar, TargetOf } from '@perdure/core/internal';
import type { KEYWORDS, KeywordName, UNORDERED_ACTIONS, ValueKind } from '../grammar.js';
import type { Crossed, NullMark } from './fields.js';

type Keywords = typeof KEYWORDS;

/**
 * The compiler does not see the mapping, so it allows what any mapping of the type would: a string may be text, and an
 * object may be of a custom type that has an order.
 */
type KindsOf<Value> = unknown extends Value ? ValueKind : KindsOfPresent<Present<Value>, NullMark<Value>>;

type KindsOfPresent<Value, Null> = [Value] extends [string]
  ? 'text'
  : [Value] extends [boolean]
    ? 'boolean'
    : [Value] extends [Scalar]
      ? 'ordered'
      : [Value] extends [readonly unknown[]]
        ? 'collection' | ([Null] extends [never] ? never : 'nullable')
        : 'object' | 'ordered';

type Fits<Value, Word extends KeywordName> = [KindsOf<Value> & Keywords[Word]['appliesTo'][number]] extends [never]
  ? false
  : true;

/** The arguments of one condition, or else the rest of a sentence that says what is wrong with its property. */
export type ArgumentsOf<Value, Via, Word extends KeywordName, IgnoreCase, AllIgnoreCase> = [
  IgnoreCase,
  HasCase<Value>,
] extends [true, false]
  ? 'is not text, so it has no case to ignore'
  : Fits<Value, Word> extends true
    ? Operands<
        Folded<Value, IgnoreCase | AllIgnoreCase>,
        'null' extends Via | NullMark<Value> ? null : never
      >[Keywords[Word]['takes']]
    : FitsMember<Value, Word> extends true
      ? Operands<Folded<TargetOf<Value>, IgnoreCase | AllIgnoreCase>, never>[Keywords[Word]['takes']]
      : `cannot be followed by ${Word}`;

type HasCase<Value> = 'text' extends KindsOf<TargetOf<Value>> ? true : false;

type FitsMember<Value, Word extends KeywordName> = Keywords[Word] extends { negated: true } | { takes: 'nothing' }
  ? false
  : 'collection' extends KindsOf<Value>
    ? Fits<TargetOf<Value>, Word>
    : false;

/** Where case is ignored, the member of an enum may be given in any. */
type Folded<Value, Ignores> = true extends Ignores ? Widened<Present<Value>> : Present<Value>;
type Widened<Value> = Value extends string ? string : Value extends readonly string[] ? string[] : Value;

/** A related entity may be given by its id. */
type Comparable<Value> = [Value] extends [Scalar] ? Value : Value | IdOf<Value>;

/** One entry for each in `ARITY`. */
interface Operands<Value, Null> {
  nothing: [];
  value: [value: Comparable<Value> | Null];
  list: [values: readonly (Comparable<Value> | Null)[]];
  bound: [bound: Value];
  range: [from: Value, to: Value];
  text: [text: string];
  pattern: [pattern: string | RegExp];
  part: [Value] extends [readonly (infer Member)[]] ? [member: Comparable<NonNullable<Member>>] : [text: string];
}

/** An order takes no arguments. If it is wrong, this is the rest of a sentence that says why. */
export type OrderCheck<Does, Value, Via> = Does extends (typeof UNORDERED_ACTIONS)[number]
  ? 'cannot be sorted by, as the method gives no entities'
  : 'many' extends Crossed<Via, Value>
    ? 'has many values for each row, so it cannot be sorted by'
    : [];

import type { DataKeys, IdOf, KindOf, Present, Scalar, TargetOf, Unwrapped } from '../mapping/types.js';
import type { EntityClass } from '../metamodel/entity-type.js';
import type { Optional } from './optional.js';

declare const appliesTo: unique symbol;
declare const holds: unique symbol;

/** Anything that can be asked of a `T`, and so of any subclass. */
export interface AppliesTo<T> {
  readonly [appliesTo]: (entity: T) => void;
}

/**
 * Which entities a query is about: an object of values, a function over typed paths, a specification or an example.
 *
 * @example
 * ```ts
 * await authors.findAll({ email: null });
 * await authors.findAll((a) => a.age.gte(18).and(a.books.some({ title: 'Notes' })));
 * ```
 */
export type Where<T> = Filter<T> | ((entity: Path<T>) => AppliesTo<T>) | AppliesTo<T>;

/** Values that properties must equal. It has no operators, so a request body cannot bring any in. */
export type Filter<T> = {
  readonly [Key in DataKeys<T>]?: FilterValue<Unwrapped<T[Key]>>;
};

type FilterValue<Value> =
  KindOf<Value> extends 'to-one'
    ? Value | Reference<Present<Value>> | Filter<Present<Value>> | Optional<Reference<Present<Value>>>
    : KindOf<Value> extends 'to-many'
      ? TargetOf<Value> extends Scalar | null
        ? Value | Optional<Readonly<Present<Value>>>
        : never
      : Value | Optional<Present<Value>>;

/** A filter that can be kept, combined, and used under a relation. Made by `spec`, `example` and the combinators. */
export interface Specification<T> extends AppliesTo<T> {
  and(...others: Where<T>[]): Specification<T>;
  and<Sub extends T>(...others: AppliesTo<Sub>[]): Specification<Sub>;
  or(...others: Where<T>[]): Specification<T>;
  or<Sub extends T>(...others: AppliesTo<Sub>[]): Specification<Sub>;
  /** Exactly the rest. */
  not(): Specification<T>;
}

/** What the methods of a path give. It is true or false for each row, never unknown. */
export interface Condition extends AppliesTo<unknown> {
  and(...others: Condition[]): Condition;
  and<T>(...others: Where<T>[]): Specification<T>;
  or(...others: Condition[]): Condition;
  or<T>(...others: Where<T>[]): Specification<T>;
  /** Exactly the rest. */
  not(): Condition;
}

/**
 * Stands for a value of type `Value` inside a filter. The path of an entity has a path for each of its properties.
 *
 * @example
 * ```ts
 * const isAdult = (author: Path<Author>): Condition => author.age.gte(18);
 * ```
 */
export type Path<Value> = unknown extends Value ? UntypedPath : PathOfPresent<Present<Value>>;

type PathOfPresent<Value> = [Value] extends [string]
  ? TextPath<Value>
  : [Value] extends [boolean]
    ? EqualityPath<boolean>
    : [Value] extends [Scalar]
      ? OrderedPath<Value>
      : [Value] extends [readonly (infer Member)[]]
        ? CollectionPath<Member>
        : string extends keyof Value
          ? RecordPath<Value[string & keyof Value]>
          : [Value] extends [object]
            ? { readonly [Key in DataKeys<Value>]: Path<Value[Key]> } & Omit<ObjectPath<Value>, DataKeys<Value>>
            : UntypedPath;

/** Any path that leads to a `Value`. */
export interface PathTo<Value> {
  readonly [holds]: Value;
}

type Widened<Value> = Value extends string ? string : Value extends number | bigint ? number | bigint : Value;
type Operand<Value, Given = Value> = Given | Optional<Given> | PathTo<Widened<Value>>;
type List<Given> = readonly (Given | null)[] | Optional<readonly (Given | null)[]>;
type Reference<Value> = Value | IdOf<Value>;

interface NullTests {
  isNull(): Condition;
  isNotNull(): Condition;
}

export interface EqualityPath<Value, Given = Value> extends PathTo<Value>, NullTests {
  /** `null` matches nulls. */
  eq(value: Operand<Value, Given> | null): Condition;
  /** Exactly the rest of `eq`, so `ne('x')` matches nulls. */
  ne(value: Operand<Value, Given> | null): Condition;
  /** The list may be of any length. An empty one matches nothing, and a `null` in it matches nulls. */
  in(values: List<Given>): Condition;
  /** Exactly the rest of `in`. */
  notIn(values: List<Given>): Condition;
}

export interface OrderedPath<Value, Given = Value> extends EqualityPath<Value, Given> {
  gt(value: Operand<Value>): Condition;
  gte(value: Operand<Value>): Condition;
  lt(value: Operand<Value>): Condition;
  lte(value: Operand<Value>): Condition;
  /** Includes both bounds. */
  between(low: Operand<Value>, high: Operand<Value>): Condition;
}

export interface TextPath<Value> extends OrderedPath<Value> {
  /** Takes the text literally, as `startsWith` and `endsWith` do. */
  contains(text: Operand<string>): Condition;
  startsWith(text: Operand<string>): Condition;
  endsWith(text: Operand<string>): Condition;
  /** `%` stands for any text and `_` for any one character. A backslash escapes them. */
  like(pattern: Operand<string>): Condition;
  /** A regular expression in the database's own flavour, which may match anywhere in the text. */
  matches(pattern: Operand<string, string | RegExp>): Condition;
  ignoreCase(): TextPath<string>;
}

/** A to-one, an embeddable, a value of a custom type or an object in JSON: the compiler cannot tell which. */
export interface ObjectPath<Value> extends OrderedPath<Value, Reference<Value>> {
  /** The related entity or embeddable is there, and matches. */
  is(where: Where<Value>): Condition;
  /** The entity is of this class or one below it, and matches `where`, which may use that class's properties. */
  instanceOf<Sub extends Value & object>(entityClass: EntityClass<Sub>, where?: Where<NoInfer<Sub>>): Condition;
}

type MemberWhere<Member> = [Present<Member>] extends [Scalar] ? (member: Path<Member>) => Condition : Where<Member>;
type MemberValue<Member> = [Present<Member>] extends [Scalar] ? Present<Member> : Reference<Member>;

/** A to-many, an element collection, an array column or an array in JSON. */
export interface CollectionPath<Member> extends EqualityPath<readonly Member[]> {
  some(where?: MemberWhere<Member>): Condition;
  /** Also true for an empty collection. */
  every(where: MemberWhere<Member>): Condition;
  none(where?: MemberWhere<Member>): Condition;
  contains(member: Operand<Member, MemberValue<Member>>): Condition;
  isEmpty(): Condition;
  count(): OrderedPath<number>;
  /** A member of an array in JSON, counted from 0. */
  at(index: number): Path<Member>;
}

/** An object in JSON whose keys are not known. */
export interface RecordPath<Member> extends NullTests {
  at(key: string): Path<Member>;
}

/** JSON of no known type. */
export interface UntypedPath extends TextPath<string | number | boolean> {
  at(keyOrIndex: string | number): UntypedPath;
}

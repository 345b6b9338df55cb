import type { DataKeys, Present, Scalar } from '@perdure/core/internal';

/** What is worked out for each class. The compiler keeps an interface's members, where it would redo an alias. */
export interface Vocabulary<Holder> {
  /** The properties as a name spells them. */
  readonly words: Capitalize<DataKeys<Holder>>;
}

export type ValueOf<Holder, Word> = Holder[(Word | Uncapitalize<Word & string>) & keyof Holder];

/**
 * The words that the text starts with. Trying every word at every place would be most of the compiler's work, so an
 * intersection, which costs it far less, first drops those with another initial.
 */
export type WordsAt<Words, Text> = Text extends `${infer Initial}${string}`
  ? Starting<Words & `${Initial}${string}`, Text>
  : never;

type Starting<Word, Text> = Word extends string ? (Text extends `${Word}${string}` ? Word : never) : never;

/** All the words start the same text, so the longest is the one that starts no other. */
export type Longest<Words, Word = Words> = Word extends string
  ? [Starting<Word, Exclude<Words, Word>>] extends [never]
    ? Word
    : never
  : never;

/** What a path goes on with after a property of this type, or `false`. */
export type HolderBehind<Value> = [Present<Value>] extends [readonly (infer Member)[]]
  ? AsHolder<Member>
  : AsHolder<Present<Value>>;

type AsHolder<Value> = [Value] extends [Scalar | readonly unknown[]]
  ? false
  : string extends keyof Value
    ? false
    : [Value] extends [object]
      ? Value
      : false;

/** What a path has crossed: `'null'` for a step that may be missing, and `'many'` for a collection. */
export type Crossed<Before, Value> = [Present<Value>] extends [readonly unknown[]] ? 'many' : Before | NullMark<Value>;

export type NullMark<Value> = null extends Value ? 'null' : undefined extends Value ? 'null' : never;

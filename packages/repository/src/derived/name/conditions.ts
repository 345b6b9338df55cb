import { familyOf, type Property, type StorageType } from '@perdure/core/internal';
import { KEYWORDS, type Keyword, type ValueKind } from '../grammar.js';
import { nameOfProperty } from './explain.js';
import type { Ending } from './words.js';

export interface Condition {
  readonly path: readonly Property[];
  readonly keyword: Keyword;
  /** The path ends at a collection, and the keyword is asked of a member. */
  readonly ofMember: boolean;
  readonly ignoreCase: boolean;
  /** The index of its first argument. */
  readonly firstArgument: number;
}

const KIND_NAMES: Readonly<Record<ValueKind, string>> = {
  text: 'text',
  boolean: 'booleans',
  ordered: 'other values with an order',
  object: 'related entities and embeddables',
  collection: 'collections',
  nullable: 'columns',
};

/** Gives what is wrong, as text, if the keyword or `IgnoreCase` does not fit the property. */
export function conditionOf(
  path: readonly Property[],
  ending: Ending,
  allIgnoreCase: boolean,
  firstArgument: number,
): Condition | string {
  const property = path.at(-1)!;
  const keyword: Keyword = KEYWORDS[ending.keyword];
  const fits = (kinds: readonly ValueKind[]): boolean => kinds.some((kind) => keyword.appliesTo.includes(kind));
  const ofMember = !fits(kindsOf(property));
  if (ofMember && (keyword.negated || keyword.takes === 'nothing' || !fits(memberKindsOf(property)))) {
    return `${ending.keyword} does not apply to ${nameOfProperty(property)}. ${adviceFor(property, keyword)}`;
  }

  const storage = storageOf(property);
  const hasCase = storage !== undefined && familyOf(storage.kind === 'array' ? storage.element : storage) === 'string';
  if (ending.ignoreCase && !hasCase) return `${nameOfProperty(property)} is not text, so it has no case to ignore.`;
  const ignoreCase = (ending.ignoreCase || allIgnoreCase) && hasCase && keyword.takes !== 'nothing';
  if (ignoreCase && storage.kind === 'array') {
    return `${nameOfProperty(property)} is an array column, whose members can only be matched exactly.`;
  }
  return { path, keyword, ofMember, ignoreCase, firstArgument };
}

function storageOf(property: Property): StorageType | undefined {
  const value = property.kind === 'elements' ? property.element : property;
  return value.kind === 'scalar' ? value.type.storage : undefined;
}

export function isCollection(property: Property): boolean {
  return property.kind === 'to-many' || property.kind === 'elements';
}

function kindsOf(property: Property): ValueKind[] {
  if (isCollection(property)) return ['collection'];
  if (property.kind !== 'scalar') return ['object'];
  const { storage } = property.type;
  if (storage.kind === 'json') return ['nullable'];
  if (storage.kind === 'array') return ['collection', 'nullable'];
  if (storage.kind === 'boolean') return ['boolean'];
  const kind = familyOf(storage) === 'string' || storage.kind === 'uuid' ? 'text' : 'ordered';
  // A custom type may keep a boolean in any column, such as 'Y' and 'N'.
  return 'conversion' in property.type ? [kind, 'boolean'] : [kind];
}

function memberKindsOf(property: Property): ValueKind[] {
  if (property.kind === 'elements') return kindsOf(property.element);
  return property.kind === 'to-many' ? ['object'] : [];
}

function adviceFor(property: Property, keyword: Keyword): string {
  const kinds = kindsOf(property);
  if (kinds.includes('collection')) return 'It is a collection: use Containing, NotContaining, Empty or NotEmpty.';
  if (kinds.includes('nullable')) return 'It is JSON: use Null or NotNull, or reach into it with a filter function.';
  return `It is for ${keyword.appliesTo.map((kind) => KIND_NAMES[kind]).join(' and ')}.`;
}

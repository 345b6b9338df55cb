import { InvalidQueryError } from '@perdure/core';
import {
  MAX_PATH_STEPS,
  MAX_QUERY_TEXT_BYTES,
  sortKeys,
  sourceTarget,
  type EntityType,
  type Property,
  type SortEntry,
} from '@perdure/core/internal';
import { ARITY, UNORDERED_ACTIONS, type Action } from '../grammar.js';
import { conditionOf, type Condition } from './conditions.js';
import { explainHead, explainPlace, nameOfProperty, shortened } from './explain.js';
import { spellingsOf } from './holders.js';
import { search } from './search.js';
import { capitalize, readHead } from './words.js';

/** All that a method's name says. */
export interface ParsedName {
  readonly action: Action;
  readonly limit: number | undefined;
  /** A row matches if it meets every condition of any group. There is no group in a name that only sorts. */
  readonly groups: readonly (readonly Condition[])[];
  readonly orders: readonly SortEntry[];
  /** How many arguments the conditions take. */
  readonly arity: number;
}

/** Whatever is wrong with the name is an `InvalidQueryError` that quotes it. */
export function parseName(type: EntityType, name: string): ParsedName {
  try {
    return parse(type, name);
  } catch (error) {
    if (!(error instanceof InvalidQueryError)) throw error;
    throw new InvalidQueryError(`"${shortened(name)}" is not a query of ${type.name}. ${error.message}`, {
      entity: type.name,
      property: error.property,
    });
  }
}

function parse(type: EntityType, name: string): ParsedName {
  if (Buffer.byteLength(name) > MAX_QUERY_TEXT_BYTES) throw new InvalidQueryError('A name may be at most 1 MB long.');
  const head = readHead(name);
  if (!head) throw new InvalidQueryError(explainHead(name));
  const tokens = search(type, name, head.end);
  if (!Array.isArray(tokens)) throw new InvalidQueryError(explainPlace(name, tokens));

  const allIgnoreCase = tokens.some((token) => token.kind === 'condition' && token.ending.allIgnoreCase);
  const groups: Condition[][] = [];
  const orders: SortEntry[] = [];
  let group: Condition[] = [];
  let steps: Property[] = [];
  let arity = 0;
  for (const token of tokens) {
    if (token.kind === 'step') {
      checkStep(token.property, steps.push(token.property));
    } else if (token.kind === 'order') {
      orders.push({ by: dotted(steps), desc: token.desc, nulls: undefined, ignoreCase: false });
      steps = [];
    } else {
      const condition = conditionOf(steps, token.ending, allIgnoreCase, arity);
      if (typeof condition === 'string') throw new InvalidQueryError(condition, { property: dotted(steps) });
      arity += ARITY[condition.keyword.takes];
      if (group.push(condition) === 1) groups.push(group);
      if (token.ending.next === 'Or') group = [];
      steps = [];
    }
  }

  const parsed = { action: head.action, limit: head.limit, groups, orders, arity };
  checkOrders(type, parsed);
  return parsed;
}

function checkStep(property: Property, count: number): void {
  if (count > MAX_PATH_STEPS) throw new InvalidQueryError(`A path may have at most ${MAX_PATH_STEPS} steps.`);
  const word = capitalize(property.name);
  if (spellingsOf(property.embeddedIn ?? property.holder).filter((other) => other.word === word).length > 1) {
    throw new InvalidQueryError(
      `${nameOfProperty(property)} and another property are both spelt "${word}" in a name. Use a filter instead.`,
    );
  }
}

function checkOrders(type: EntityType, { action, groups, orders }: ParsedName): void {
  if (orders.length > 0 && (UNORDERED_ACTIONS as readonly Action[]).includes(action)) {
    throw new InvalidQueryError('It gives no entities, so it takes no OrderBy.');
  }
  if (action === 'delete' && groups.length === 0) throw new InvalidQueryError('A delete needs a condition.');
  sortKeys(sourceTarget(type, 0), orders);
}

export function dotted(path: readonly Property[]): string {
  return path.map(({ name }) => name).join('.');
}

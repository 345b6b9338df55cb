import { endsCondition, isSubquery } from '../sql/clauses.js';
import { allItems, keyOf, type Item } from '../sql/items.js';
import { readComparison, type Comparison } from './comparison.js';

interface Range {
  readonly start: number;
  readonly end: number;
}

export type Condition =
  | Comparison
  | (Range & { readonly kind: 'and' | 'or'; readonly operands: readonly Condition[] })
  /** Parentheses, or any number of NOTs. */
  | (Range & { readonly kind: 'around'; readonly operand: Condition; readonly negates: boolean });

/** A place where SQL takes a condition. */
export interface Clause {
  /** `filter` is the WHERE of an aggregate, which cannot go without leaving empty parentheses. */
  readonly kind: 'where' | 'having' | 'on' | 'when' | 'filter';
  readonly start: number;
  readonly isTopLevel: boolean;
  readonly condition: Condition;
  readonly comparisons: readonly Comparison[];
}

/** Finds the conditions of a statement and of all its subqueries. */
export function findClauses(top: readonly Item[], pipesMeanOr: boolean): Clause[] {
  const clauses: Clause[] = [];
  const groups = Array.from(allItems(top), ([item]) => item).filter((item) => item.items.length > 0);
  for (const { items, kind: groupKind } of [{ items: top, kind: undefined }, ...groups]) {
    let openJoins = 0;
    for (let index = 0; index < items.length; index++) {
      const word = keyOf(items[index]);
      let kind: Clause['kind'] | undefined;
      if (word === 'join' || word === 'straight_join') openJoins++;
      else if (word === 'where') kind = index === 0 ? 'filter' : 'where';
      else if (word === 'having' || (word === 'when' && groupKind === 'case')) kind = word;
      else if (word === 'on' && openJoins > 0 && !['conflict', 'duplicate'].includes(keyOf(items[index + 1])))
        kind = word;
      if (!kind) continue;

      const { start } = items[index]!;
      const first = index + 1;
      while (index + 1 < items.length && !endsCondition(items, index + 1)) index++;
      const reader = new ConditionReader(pipesMeanOr);
      const condition = reader.read(items.slice(first, index + 1));
      if (condition)
        clauses.push({ kind, start, isTopLevel: items === top, condition, comparisons: reader.comparisons });
    }
  }
  return clauses;
}

/** Gives undefined where an operand is missing: the database will say so. The recursion is as deep as the brackets. */
class ConditionReader {
  readonly comparisons: Comparison[] = [];

  constructor(private readonly pipesMeanOr: boolean) {}

  read(items: readonly Item[]): Condition | undefined {
    const isUnclear = items.some((item) => keyOf(item) === 'xor' || (this.pipesMeanOr && keyOf(item) === '||'));
    if (isUnclear) return this.#comparison(items, true);
    return chain('or', items, (alternative) => chain('and', alternative, (operand) => this.#negation(operand)));
  }

  #negation(items: readonly Item[]): Condition | undefined {
    const nots = items.findIndex((item) => keyOf(item) !== 'not');
    if (nots < 0) return undefined;
    const rest = items.slice(nots);
    const [first] = rest as [Item];
    const isGroup = rest.length === 1 && first.kind === 'parentheses' && !isSubquery(first);
    const operand = isGroup ? this.read(first.items) : this.#comparison(rest, false);
    if (!operand || (nots === 0 && !isGroup)) return operand;
    return { kind: 'around', start: items[0]!.start, end: items.at(-1)!.end, operand, negates: nots % 2 === 1 };
  }

  #comparison(items: readonly Item[], isUnclear: boolean): Comparison {
    const comparison = readComparison(items, isUnclear);
    this.comparisons.push(comparison);
    return comparison;
  }
}

function chain(
  kind: 'and' | 'or',
  items: readonly Item[],
  read: (operand: readonly Item[]) => Condition | undefined,
): Condition | undefined {
  const parts: Item[][] = [[]];
  let openBetweens = 0;
  for (const item of items) {
    const word = keyOf(item);
    if (word === kind && (kind === 'or' || openBetweens === 0)) parts.push([]);
    else parts.at(-1)!.push(item);
    if (word === 'between') openBetweens++;
    else if (word === 'and' && openBetweens > 0) openBetweens--;
  }
  const operands = parts.map(read);
  if (!operands.every((operand) => operand !== undefined)) return undefined;
  return operands.length === 1 ? operands[0] : { kind, start: operands[0]!.start, end: operands.at(-1)!.end, operands };
}

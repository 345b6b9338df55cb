import { IN_CASE, IN_EXPRESSION, insideFunction } from '../../declaration/problems.js';
import { isSubquery } from '../sql/clauses.js';
import { keyOf, listParameterAfter, type Item } from '../sql/items.js';

/** A parameter in a comparison, outside its subqueries. */
export interface Use {
  readonly parameter: Item;
  /** Why the comparison cannot be dropped for it. */
  readonly obstacle: string | undefined;
  /** The SQL itself says what null means here. */
  readonly takesNull: boolean;
}

/** A condition with no AND, OR or NOT at its top. */
export interface Comparison {
  readonly kind: 'comparison';
  readonly start: number;
  readonly end: number;
  readonly items: readonly Item[];
  /** The index of its operator, if it has exactly one that is known. */
  readonly operatorAt: number | undefined;
  readonly uses: readonly Use[];
}

const OPERATORS = new Set('= == <> != < <= > >= <=> && in is between like ilike regexp rlike glob'.split(' '));
const CONNECTIVES = ['and', 'or', 'xor'];
const NULL_FUNCTIONS = new Set('coalesce ifnull nullif isnull nvl nvl2 if iif greatest least concat_ws'.split(' '));
/** These keep a null and nothing else, so `lower(a) = lower(:b)` can become a test for null. */
const TRANSPARENT_FUNCTIONS = ['lower', 'upper', 'trim', 'cast'];

const UNCLEAR = 'it is not clear where its condition ends (use AND, OR and parentheses)';
const IN_LIST = 'it is one of several values in a list (pass the whole list as one parameter)';

/** `isUnclear` says that the items hold an operator that binds more loosely than AND. */
export function readComparison(items: readonly Item[], isUnclear: boolean): Comparison {
  const operators = [...items.keys()].filter((index) => OPERATORS.has(keyOf(items[index])));
  const obstacle = isUnclear || operators.length > 1 ? UNCLEAR : undefined;
  const operatorAt = obstacle ? undefined : operators[0];
  const takesNull = operators.some((index) => ['is', '<=>'].includes(keyOf(items[index])));
  const uses: Use[] = [];
  collectUses(items, { obstacle, takesNull }, uses);
  return { kind: 'comparison', start: items[0]!.start, end: items.at(-1)!.end, items, operatorAt, uses };
}

/** The recursion is as deep as the brackets, which are limited. */
function collectUses(items: readonly Item[], outer: Omit<Use, 'parameter'>, uses: Use[]): void {
  for (const [index, item] of items.entries()) {
    if (item.kind === 'parameter') uses.push({ ...outer, parameter: item });
    if (item.kind === 'case') collectUses(item.items, { obstacle: IN_CASE, takesNull: true }, uses);
    if ((item.kind !== 'parentheses' && item.kind !== 'brackets') || isSubquery(item)) continue;
    const before = items[index - 1];
    const isCall =
      item.kind === 'parentheses' &&
      (before?.kind === 'word' || before?.kind === 'quoted-name') &&
      !OPERATORS.has(before.value) &&
      !['and', 'row'].includes(before.value);
    const keys = item.items.map(keyOf);
    let inner = outer;
    if (isCall && NULL_FUNCTIONS.has(before.value)) inner = { obstacle: insideFunction(before.value), takesNull: true };
    else if (keys.some((key) => CONNECTIVES.includes(key) || (OPERATORS.has(key) && !(isCall && key === 'in')))) {
      inner = { ...outer, obstacle: outer.obstacle ?? IN_EXPRESSION };
    } else if (!isCall && keys.includes(',')) inner = { ...outer, obstacle: outer.obstacle ?? IN_LIST };
    collectUses(item.items, inner, uses);
  }
}

/** The two sides of a comparison. A `not` before the operator, or after `is`, belongs to neither. */
export interface Sides {
  readonly operator: Item;
  readonly negated: boolean;
  readonly left: readonly Item[];
  readonly right: readonly Item[];
}

export function sidesOf({ items, operatorAt }: Comparison): Sides | undefined {
  if (operatorAt === undefined) return undefined;
  const notBefore = keyOf(items[operatorAt - 1]) === 'not';
  const notAfter = keyOf(items[operatorAt]) === 'is' && keyOf(items[operatorAt + 1]) === 'not';
  const left = items.slice(0, operatorAt - Number(notBefore));
  const right = items.slice(operatorAt + 1 + Number(notAfter));
  if (left.length === 0 || right.length === 0) return undefined;
  return { operator: items[operatorAt]!, negated: notBefore || notAfter, left, right };
}

/** The parameter that these items are, but for casts, parentheses and changes of case. */
export function bareParameter(side: readonly Item[]): Item | undefined {
  for (let items = side; ;) {
    const cast = items.findIndex((item) => ['::', 'as'].includes(keyOf(item)));
    if (cast >= 0 && items.slice(cast + 1).some(isMoreThanAType)) return undefined;
    const [first, second, third] = cast < 0 ? items : items.slice(0, cast);
    if (!second && first?.kind === 'parameter') return first;
    const inner = second ? !third && TRANSPARENT_FUNCTIONS.includes(keyOf(first)) && second : first;
    if (!inner || inner.kind !== 'parentheses') return undefined;
    items = inner.items;
  }
}

function isMoreThanAType(item: Item): boolean {
  return item.kind === 'symbol' ? !['::', '.'].includes(item.value) : item.kind === 'parameter';
}

/** For `:name is null` and `:name is not null`, that parameter. */
export function testedParameter(comparison: Comparison): Item | undefined {
  const sides = sidesOf(comparison);
  const isTest = sides?.operator.value === 'is' && sides.right.length === 1 && keyOf(sides.right[0]) === 'null';
  return isTest ? bareParameter(sides.left) : undefined;
}

/** For `x in :list` and `x not in (:list)`, that parameter. */
export function listParameter({ items, operatorAt }: Comparison): Item | undefined {
  return operatorAt === items.length - 2 ? listParameterAfter(items, operatorAt) : undefined;
}

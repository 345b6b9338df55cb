import { ABSENT } from '../../declaration/parameters.js';
import { comparedWithNull } from '../../declaration/problems.js';
import type { QueryText } from '../../declaration/query-text.js';
import { insertAt, type Edit } from '../sql/edits.js';
import { allItems, keyOf, type Item } from '../sql/items.js';
import { bareParameter, listParameter, sidesOf, testedParameter, type Comparison, type Sides } from './comparison.js';
import type { Clause, Condition } from './find-conditions.js';

/** All that the SQL depends on in an argument. `empty-text` and `wildcards` show that a LIKE bounds nothing. */
export type ArgumentShape = 'absent' | 'null' | 'empty-list' | 'list-with-null' | 'empty-text' | 'wildcards' | 'value';

export function shapeOf(value: unknown): ArgumentShape {
  if (value === ABSENT) return 'absent';
  if (value === null) return 'null';
  if (typeof value === 'string') return value === '' ? 'empty-text' : /^%+$/.test(value) ? 'wildcards' : 'value';
  if (!Array.isArray(value)) return 'value';
  return value.length === 0 ? 'empty-list' : value.includes(null) ? 'list-with-null' : 'value';
}

/** What is known of a condition before it runs: that it is gone, that it is the same for every row, or nothing. */
export type Outcome = 'dropped' | boolean | undefined;

const EQUALITIES = new Map([
  ['=', 'is null'],
  ['==', 'is null'],
  ['<>', 'is not null'],
  ['!=', 'is not null'],
]);

/** Works out the edits that fit the conditions to one shape of arguments. */
export class Rewrite {
  readonly edits: Edit[] = [];

  /** `tested` are the parameters for which the text itself asks whether they are null. */
  constructor(
    private readonly text: QueryText,
    private readonly tested: ReadonlySet<string>,
    private readonly shapeOfArgument: (name: string) => ArgumentShape,
  ) {}

  clause({ kind, start, condition }: Clause): Outcome {
    const outcome = this.#condition(condition);
    if (outcome !== 'dropped') return outcome;
    if (kind === 'filter') this.#replace(condition.start, condition.end, '1 = 1');
    else this.#replace(start, condition.end, '');
    return outcome;
  }

  #condition(condition: Condition): Outcome {
    if (condition.kind === 'comparison') return this.#comparison(condition);
    if (condition.kind !== 'around') return this.#chain(condition.kind, condition.operands);
    const outcome = this.#condition(condition.operand);
    return typeof outcome === 'boolean' ? outcome !== condition.negates : outcome;
  }

  /** A dropped operand takes with it the AND or OR before it or, at the start, the one after it. */
  #chain(kind: 'and' | 'or', operands: readonly Condition[]): Outcome {
    const outcomes = operands.map((operand) => this.#condition(operand));
    const firstKept = outcomes.findIndex((outcome) => outcome !== 'dropped');
    if (firstKept < 0) return 'dropped';
    if (firstKept > 0) this.#replace(operands[0]!.start, operands[firstKept]!.start, '');
    for (let index = firstKept + 1; index < operands.length; index++) {
      if (outcomes[index] === 'dropped') this.#replace(operands[index - 1]!.end, operands[index]!.end, '');
    }
    const decisive = kind === 'or';
    if (outcomes.includes(decisive)) return decisive;
    return outcomes.includes(undefined) ? undefined : !decisive;
  }

  #comparison(comparison: Comparison): Outcome {
    const sides = sidesOf(comparison);
    const tested = testedParameter(comparison);
    if (tested) {
      // PostgreSQL cannot tell the type of a parameter that is only tested.
      const truth = (this.#is(tested, 'null') || this.#is(tested, 'absent')) !== sides!.negated;
      this.#replace(comparison.start, comparison.end, truth ? '1 = 1' : '1 = 0');
      return truth;
    }

    const absent = comparison.uses.filter(({ parameter, obstacle }) => !obstacle && this.#is(parameter, 'absent'));
    const starts = absent.map(({ parameter }) => parameter.start);
    if (absent.length > 0 && !(sides && this.#keepOneBound(sides, starts))) return 'dropped';

    const matched = sides && this.#matchNull(sides);
    for (const { parameter, takesNull } of comparison.uses) {
      if (parameter === matched || takesNull || this.tested.has(parameter.value)) continue;
      if (this.#is(parameter, 'null')) throw this.text.errorAt(parameter.start, comparedWithNull(parameter.value));
    }

    const list = listParameter(comparison);
    if (sides && list && this.#is(list, 'list-with-null')) this.#matchNullMember(comparison, sides);
    if (sides && list && this.#is(list, 'empty-list')) return sides.negated;
    return sides ? this.#truthOf(sides) : truthOfWord(comparison.items);
  }

  /** False unless this is a BETWEEN in which just one bound has absent parameters, which start at these offsets. */
  #keepOneBound({ operator, negated, left, right }: Sides, absent: readonly number[]): boolean {
    const and = right.findIndex((item) => keyOf(item) === 'and');
    const isRange = operator.value === 'between' && and > 0 && and < right.length - 1;
    if (!isRange || ['symmetric', 'asymmetric'].includes(keyOf(right[0]))) return false;
    const [subjectEnd, middle] = [left.at(-1)!.end, right[and]!.start];
    if (absent.every((start) => start > middle)) {
      this.#replace(subjectEnd, right[0]!.start, negated ? ' < ' : ' >= ');
      this.#replace(right[and - 1]!.end, right.at(-1)!.end, '');
      return true;
    }
    if (!absent.every((start) => start > operator.start && start < middle)) return false;
    this.#replace(subjectEnd, right[and + 1]!.start, negated ? ' > ' : ' <= ');
    return true;
  }

  /** Makes `x = :name` into `x is null`, and gives the parameter if it did. */
  #matchNull({ operator, left, right }: Sides): Item | undefined {
    const test = EQUALITIES.get(operator.value);
    if (!test) return undefined;
    const [onLeft, onRight] = [bareParameter(left), bareParameter(right)];
    if (onRight && this.#is(onRight, 'null')) {
      this.#replace(left.at(-1)!.end, right.at(-1)!.end, ` ${test}`);
      return onRight;
    }
    if (!onLeft || !this.#is(onLeft, 'null')) return undefined;
    this.#replace(left[0]!.start, right[0]!.start, '');
    this.#replace(right.at(-1)!.end, right.at(-1)!.end, ` ${test}`);
    return onLeft;
  }

  /** The list is bound without its nulls, with which `not in` would match nothing. */
  #matchNullMember({ start, end }: Comparison, { negated, left }: Sides): void {
    const subject = this.text.source.slice(start, left.at(-1)!.end);
    const test = negated ? ` and ${subject} is not null)` : ` or ${subject} is null)`;
    this.edits.push(insertAt(start, '('), insertAt(end, test));
  }

  /** Knows `1 = 1`, which is often written to hang optional conditions on, and a LIKE that everything matches. */
  #truthOf({ operator, negated, left, right }: Sides): Outcome {
    if (operator.value === 'like' || operator.value === 'ilike')
      return this.#isAllWildcards(right) ? !negated : undefined;
    const areNumbers = [left, right].every((side) => side.length === 1 && side[0]!.kind === 'number');
    return areNumbers && operator.value === '=' ? Number(left[0]!.value) === Number(right[0]!.value) : undefined;
  }

  #isAllWildcards(pattern: readonly Item[]): boolean {
    let found = false;
    for (const [item] of allItems(pattern)) {
      if (item.kind === 'parentheses' || ['||', ',', 'concat', 'lower', 'upper'].includes(keyOf(item))) continue;
      if (item.kind !== 'parameter' && item.kind !== 'string') return false;
      const shape =
        item.kind === 'string'
          ? shapeOf(this.text.source.slice(item.start + 1, item.end - 1))
          : this.shapeOfArgument(item.value);
      if (shape === 'wildcards') found = true;
      else if (shape !== 'empty-text') return false;
    }
    return found;
  }

  #is(parameter: Item, shape: ArgumentShape): boolean {
    return this.shapeOfArgument(parameter.value) === shape;
  }

  /** Adds a space where what is left would run together, as in `where(a = :a)and b`. */
  #replace(start: number, end: number, text: string): void {
    const { source } = this.text;
    const touchesBefore = !/^\s/.test(text) && /[^\s(]/.test(source[start - 1] ?? ' ');
    const touchesAfter = !/\s$/.test(text) && /[^\s)]/.test(source[end] ?? ' ');
    if (text === '') this.edits.push({ start, end, text: touchesBefore && touchesAfter ? ' ' : '' });
    else this.edits.push({ start, end, text: `${touchesBefore ? ' ' : ''}${text}${touchesAfter ? ' ' : ''}` });
  }
}

function truthOfWord(items: readonly Item[]): Outcome {
  const word = items.length === 1 && items[0]!.kind !== 'parameter' ? items[0]!.value : '';
  if (word === 'true' || word === '1') return true;
  return word === 'false' || word === '0' ? false : undefined;
}

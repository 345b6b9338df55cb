import type { Expression, SelectQuery, Source } from '../query/model.js';
import type { ArrayValueType } from '../values/array.js';
import { valueTypeFor } from '../values/value-type-for.js';
import { equals } from './equality.js';
import type { Lowering } from './lowering.js';
import { INT, sidesOf } from './operands.js';
import { isDropped, unwrapOptional } from './optional.js';
import { refuse, sourceTarget, stepTo, valueTarget, type Target, type ValueTarget } from './target.js';
import { FALSE, negate, predicateOf, term, type MaybeTerm, type Term } from './term.js';

const ONE: SelectQuery['select'] = [{ kind: 'value', expression: { kind: 'literal', value: 1 } }];
const ZERO: Expression = { kind: 'literal', value: 0 };

export const COUNT_ROWS: SelectQuery['select'] = [
  { kind: 'value', expression: { kind: 'aggregate', name: 'count', storage: INT } },
];

/** True where the collection has a member that meets the condition. It is an EXISTS, so it never repeats a row. */
export function hasMember(lowering: Lowering, target: Target, condition: (member: Target) => MaybeTerm): MaybeTerm {
  const { from, member } = membersOf(lowering, target);
  const inner = condition(member);
  if (inner === undefined || inner === FALSE) return inner;
  const query: SelectQuery = { kind: 'select', from, select: ONE, where: predicateOf(inner) };
  return term({ kind: 'exists', query }, false, inner.always === false ? false : undefined);
}

export function containsMember(lowering: Lowering, target: Target, argument: unknown): MaybeTerm {
  if (!isArrayColumn(target)) return hasMember(lowering, target, (member) => equals(lowering, member, argument));
  if (isDropped(argument)) return undefined;
  const { storage, element } = target.type as Partial<ArrayValueType> & { storage: { element: typeof INT } };
  const member = { ...target, type: element ?? valueTypeFor(storage.element) };
  const { right } = sidesOf(lowering, member, unwrapOptional(argument));
  return term({ kind: 'array-contains', array: target.expression, element: right }, true);
}

export function isEmpty(lowering: Lowering, target: Target): Term {
  if (isArrayColumn(target)) {
    return term({ kind: 'compare', operator: '=', left: countOf(lowering, target).expression, right: ZERO }, false);
  }
  const query: SelectQuery = { kind: 'select', from: membersOf(lowering, target).from, select: ONE };
  return negate(term({ kind: 'exists', query }, false));
}

export function countOf(lowering: Lowering, target: Target): ValueTarget {
  let expression: Expression;
  if (isArrayColumn(target)) {
    const length: Expression = { kind: 'call', name: 'cardinality', args: [target.expression], storage: INT };
    expression = { kind: 'call', name: 'coalesce', args: [length, ZERO], storage: INT };
  } else {
    const { from } = membersOf(lowering, target);
    expression = { kind: 'subquery', query: { kind: 'select', from, select: COUNT_ROWS } };
  }
  return valueTarget(target.subject, expression, valueTypeFor(INT), false);
}

export function isArrayColumn(
  target: Target,
): target is ValueTarget & { readonly type: { storage: { kind: 'array' } } } {
  return target.kind === 'value' && target.type.storage.kind === 'array';
}

function membersOf(lowering: Lowering, target: Target): { from: Source; member: Target } {
  if (target.kind !== 'collection') {
    throw refuse(
      target,
      isArrayColumn(target)
        ? 'is an array column, which has contains, isEmpty and count but not some, every or none.'
        : 'is not a relation to many or an element collection.',
    );
  }
  const relation = target.subject;
  const id = lowering.newSource();
  const row = { ...sourceTarget(relation.target, id), subject: relation };
  return {
    from: { id, entity: relation.target, origin: { relation, holder: target.holder } },
    member: relation.kind === 'elements' ? stepTo(row, relation.element) : row,
  };
}

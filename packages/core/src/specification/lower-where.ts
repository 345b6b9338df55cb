import { InvalidQueryError } from '../errors/index.js';
import { isPlainObject } from '../metamodel/keys.js';
import { describeKind } from '../values/mismatch.js';
import { Criterion } from './criterion.js';
import { lowerFilter } from './filter-object.js';
import { Lowering } from './lowering.js';
import { isSameOrBelow } from './narrowing.js';
import { fromAnotherQuery, PathObject } from './path-object.js';
import { pathTo } from './paths.js';
import { nameOf, refuse, type Target } from './target.js';
import { combine, negate, type MaybeTerm } from './term.js';

export function newLowering(): Lowering {
  return new Lowering(lower);
}

/** Lowers the whole `Where` of a query. `argument`, if given, is what a function gets instead of the target's path. */
export function lowerWhere(lowering: Lowering, target: Target, where: unknown, argument?: object): MaybeTerm {
  const top = typeof where === 'function' ? call(where, argument ?? pathTo(lowering, target), target) : where;
  const result = lower(lowering, target, top);
  if (lowering.unused.size > 0) {
    throw new InvalidQueryError(
      `A filter on ${nameOf(target)} makes a condition, or reads a boolean property, that is not part of what it ` +
        'returns. Combine conditions with and(), or() and not() instead of && and ||, and test a boolean with eq(true).',
      { entity: target.subject.holder.name },
    );
  }
  return result;
}

function lower(lowering: Lowering, target: Target, given: unknown): MaybeTerm {
  const where = withoutClassChecks(target, given);
  if (where instanceof Criterion && where.node.kind === 'lowered') {
    if (where.node.lowering !== lowering) throw fromAnotherQuery();
    lowering.unused.delete(where.node);
    return where.node.term;
  }
  if (isPlainObject(where) && (target.kind === 'entity' || target.kind === 'embedded')) {
    return lowerFilter(lowering, target, where);
  }
  lowering.enter();
  const result = lowerNested(lowering, target, where);
  lowering.leave();
  return result;
}

function lowerNested(lowering: Lowering, target: Target, where: unknown): MaybeTerm {
  if (where instanceof Criterion) {
    const { node } = where;
    if (node.kind === 'custom') return node.lower(lowering, target);
    if (node.kind === 'not') return negate(lower(lowering, target, node.operand));
    if (node.kind === 'and' || node.kind === 'or') return lowerChain(lowering, target, node.kind, where);
  }
  if (typeof where !== 'function' || PathObject.stateOf(where)) throw notAFilter(target, where);
  return lower(lowering, target, call(where, pathTo(lowering, target), target));
}

/** `a.or(b).or(c)...` is one list, however long, and so one level of nesting. */
function lowerChain(lowering: Lowering, target: Target, kind: 'and' | 'or', chain: Criterion): MaybeTerm {
  const terms: MaybeTerm[] = [];
  const pending: unknown[] = [chain];
  while (pending.length > 0) {
    const next = withoutClassChecks(target, pending.pop());
    if (next instanceof Criterion && next.node.kind === kind) {
      const { operands } = next.node;
      // An empty list is a constant that counts, where its absence would let the whole chain be dropped.
      if (operands.length === 0) terms.push(combine(kind, []));
      for (let index = operands.length - 1; index >= 0; index--) pending.push(operands[index]);
    } else {
      terms.push(lower(lowering, target, next));
    }
  }
  return combine(kind, terms);
}

function withoutClassChecks(target: Target, given: unknown): unknown {
  let where = given;
  while (where instanceof Criterion && where.node.kind === 'for-class') {
    checkClass(target, where.node.entityClass);
    where = where.node.where;
  }
  return where;
}

function checkClass(target: Target, entityClass: { readonly name: string }): void {
  if (target.kind === 'entity' && isSameOrBelow(target.type.class, entityClass)) return;
  if (target.kind === 'embedded' && isSameOrBelow(target.subject.class, entityClass)) return;
  const { name } = entityClass;
  const isSubtype = target.kind === 'entity' && target.type.family.some((member) => member.class === entityClass);
  const advice = isSubtype ? `Use instanceOf(${name}, ...).` : 'Under a relation, pass it to is() or some().';
  throw refuse(target, `cannot be filtered by a specification or example for ${name}. ${advice}`);
}

function call(where: unknown, argument: object, target: Target): Criterion {
  const result = (where as (path: object) => unknown)(argument);
  if (result instanceof Criterion) return result;
  const kind = PathObject.stateOf(result) ? 'a path' : describeKind(result);
  throw refuse(
    target,
    `is filtered by a function that returns ${kind}. It must return a condition, such as a.age.gt(3), and cannot be async.`,
  );
}

function notAFilter(target: Target, where: unknown): Error {
  if (target.kind !== 'entity' && target.kind !== 'embedded') {
    return refuse(target, 'is a plain value, so its filter is a function, such as (value) => value.eq(3).');
  }
  if (PathObject.stateOf(where)) return refuse(target, 'is filtered by a path. Make it a condition, as with eq(true).');
  return refuse(
    target,
    `is filtered by ${describeKind(where)}. Pass a plain object of values, a function, spec() or example(); ` +
      '{} matches every row.',
  );
}

import {
  combine,
  CONDITIONS,
  equals,
  hasMember,
  ignoringCase,
  negate,
  stepTo,
  TRUE,
  type EmbeddedTarget,
  type EntityTarget,
  type Lowering,
  type MaybeTerm,
  type Property,
  type Target,
} from '@perdure/core/internal';
import { ARITY } from './grammar.js';
import { isCollection, type Condition } from './name/conditions.js';

/** Lowers conditions on `from` with the arguments of one call. */
export type NamedFilter = (lowering: Lowering, from: Target, args: readonly unknown[]) => MaybeTerm;

/** Does once all the work that does not depend on the arguments. */
export function filterOf(groups: readonly (readonly Condition[])[]): NamedFilter {
  if (groups.length === 0) return () => TRUE;
  return junction(
    'or',
    groups.map((group) => allOf(group, 0)),
  );
}

function junction(kind: 'and' | 'or', filters: readonly NamedFilter[]): NamedFilter {
  if (filters.length === 1) return filters[0]!;
  return (lowering, from, args) =>
    combine(
      kind,
      filters.map((filter) => filter(lowering, from, args)),
    );
}

/**
 * Conditions whose paths share their first `depth` steps. Those that go on through the same collection are put in one
 * subquery, so that they speak of the same member. The recursion is no deeper than a path is long.
 */
function allOf(conditions: readonly Condition[], depth: number): NamedFilter {
  const parts = new Map<Condition | string, { readonly steps: readonly Property[]; readonly inner: Condition[] }>();
  for (const condition of conditions) {
    const { path, ofMember } = condition;
    const crossed = path.findIndex(
      (step, index) => index >= depth && isCollection(step) && (ofMember || index < path.length - 1),
    );
    const steps = path.slice(depth, crossed < 0 ? path.length : crossed + 1);
    const key = crossed < 0 ? condition : steps.map(({ id }) => id).join();
    if (!parts.has(key)) parts.set(key, { steps, inner: [] });
    parts.get(key)!.inner.push(condition);
  }
  const filters = Array.from(parts, ([key, { steps, inner }]): NamedFilter => {
    const filter = typeof key === 'string' ? someMember(allOf(inner, depth + steps.length)) : testOf(key);
    return (lowering, from, args) => filter(lowering, follow(from, steps), args);
  });
  return junction('and', filters);
}

function someMember(filter: NamedFilter): NamedFilter {
  return (lowering, collection, args) => hasMember(lowering, collection, (member) => filter(lowering, member, args));
}

function follow(from: Target, steps: readonly Property[]): Target {
  let target = from;
  for (const step of steps) target = stepTo(target as EntityTarget | EmbeddedTarget, step);
  return target;
}

function testOf({ keyword, ignoreCase, firstArgument }: Condition): NamedFilter {
  const { apply } = CONDITIONS[keyword.operator];
  const end = firstArgument + ARITY[keyword.takes];
  const test: NamedFilter = (lowering, target, args) => {
    const operands = keyword.operands ?? args.slice(firstArgument, end);
    if (!ignoreCase) return apply(lowering, target, operands);
    if (target.kind !== 'collection') return apply(lowering, ignoringCase(target), operands);
    return hasMember(lowering, target, (member) => equals(lowering, ignoringCase(member), operands[0]));
  };
  return keyword.negated ? (lowering, target, args) => negate(test(lowering, target, args)) : test;
}

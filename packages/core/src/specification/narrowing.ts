import type { EntityType } from '../metamodel/entity-type.js';
import { isNull } from './equality.js';
import { refuse, type EmbeddedTarget, type EntityTarget, type Target } from './target.js';
import { combine, negate, term, type MaybeTerm } from './term.js';

/** True where the entity or embeddable is there and meets the condition. */
export function isPresentAnd(
  target: Target,
  condition: (present: EntityTarget | EmbeddedTarget) => MaybeTerm,
): MaybeTerm {
  if (target.kind !== 'entity' && target.kind !== 'embedded') {
    throw refuse(target, 'is not a relation to one or an embeddable, so is() does not apply to it.');
  }
  // The test of presence decides the rows where the path is null, so the condition need not.
  const inner = condition({ ...target, nullable: false });
  return inner && combine('and', [negate(isNull(target)), inner]);
}

/** True where the entity is an instance of the class and meets the condition, which may use that class's properties. */
export function isInstanceAnd(
  target: Target,
  entityClass: unknown,
  condition: (narrowed: EntityTarget) => MaybeTerm,
): MaybeTerm {
  if (target.kind !== 'entity') throw refuse(target, 'is not an entity, so instanceOf() does not apply to it.');
  const types = highestTypesOf(target.type, entityClass);
  if (types.length === 0) {
    const names = target.type.family.map((member) => member.class.name).join(', ');
    throw refuse(target, `can never be an instance of that class. Choose from: ${names}.`);
  }
  return combine(
    'or',
    types.map((type) => {
      const test =
        type === target.type
          ? negate(isNull(target))
          : term({ kind: 'instance-of', of: target.path, types: [type] }, target.nullable);
      return combine('and', [test, condition({ ...target, type, nullable: false })]);
    }),
  );
}

/** The class may also be an unmapped one, above or between the mapped ones. */
function highestTypesOf(type: EntityType, entityClass: unknown): EntityType[] {
  const matching = type.family.filter((member) => isSameOrBelow(member.class, entityClass));
  return matching.filter((member) => !member.parent || !matching.includes(member.parent));
}

export function isSameOrBelow(candidate: abstract new (...args: never[]) => object, base: unknown): boolean {
  return candidate === base || (typeof base === 'function' && Object.prototype.isPrototypeOf.call(base, candidate));
}

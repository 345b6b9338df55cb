import { inspect } from 'node:util';
import { InvalidQueryError } from '../errors/index.js';
import type { Property } from '../metamodel/entity-type.js';
import { memoize } from '../support/memoize.js';
import { nearestName } from '../support/nearest-name.js';
import { loweredCriterion } from './criterion.js';
import type { Lowering } from './lowering.js';
import { CONDITIONS, STEPS, type Operator } from './operators.js';
import { PathObject, type PathState } from './path-object.js';
import {
  nameOf,
  propertiesOf,
  refuse,
  stepIntoJson,
  stepTo,
  unknownProperty,
  type EmbeddedTarget,
  type EntityTarget,
  type JsonTarget,
  type Target,
} from './target.js';

/*
 * Paths are ordinary objects with getters, as a proxy on every step would slow each query down. One proxy at the end
 * of their prototype chain catches the names that they lack.
 */

type Method = (state: PathState, args: unknown[]) => unknown;

const METHODS = new Map<string, Method>();

function addMethod<Result>(
  name: string,
  { arity, apply }: Operator<Result>,
  wrap: (lowering: Lowering, result: Result) => unknown,
): void {
  METHODS.set(name, (state, args) => {
    const { lowering, target } = state;
    if (args.length > arity) {
      throw refuse(target, `is given ${args.length} arguments for ${name}(), which takes ${arity}.`);
    }
    lowering.unused.delete(state);
    return wrap(lowering, apply(lowering, target, args));
  });
}

for (const [name, operator] of Object.entries(CONDITIONS)) addMethod(name, operator, loweredCriterion);
for (const [name, operator] of Object.entries(STEPS)) addMethod(name, operator, pathTo);

/** What JavaScript itself asks of an object, as for `await` or `>`. Undefined for a name that a user wrote. */
function protocolMember(target: Target, name: string | symbol): { readonly member: unknown } | undefined {
  if (name === inspect.custom) return { member: (): string => `[Path ${nameOf(target)}]` };
  if (name === Symbol.toPrimitive) {
    return {
      member(): never {
        throw refuse(target, 'is a path here, not a value. Use its methods, such as gt(3), instead of operators.');
      },
    };
  }
  return typeof name === 'symbol' || name === 'then' ? { member: undefined } : undefined;
}

function unknownMember(target: Target, name: string): Error {
  const operator = nearestName(name, METHODS.keys());
  if (target.kind === 'entity' || target.kind === 'embedded') {
    return unknownProperty(target, name, operator === undefined ? [] : [operator]);
  }
  if (target.kind === 'collection' && target.subject.target.properties.has(name)) {
    return refuse(
      target,
      `is a collection. Reach its members with some((member) => member.${name}...), every or none.`,
    );
  }
  return refuse(target, `has no method "${name}".${operator === undefined ? '' : ` Did you mean "${operator}"?`}`);
}

class Path extends PathObject {}

Object.setPrototypeOf(
  Path.prototype,
  new Proxy(PathObject.prototype, {
    get(_, name, receiver): unknown {
      const state = PathObject.stateOf(receiver);
      if (!state) return undefined;
      const protocol = protocolMember(state.target, name);
      if (protocol) return protocol.member;
      throw unknownMember(state.target, name as string);
    },
  }),
);

for (const [name, method] of METHODS) {
  Object.defineProperty(Path.prototype, name, {
    value(this: unknown, ...args: unknown[]): unknown {
      const state = PathObject.stateOf(this);
      if (!state) throw new InvalidQueryError(`Call ${name}() on its path, as in a.name.${name}(...).`);
      return method(state, args);
    },
  });
}

/** A mapped property hides a method of the same name. */
const pathClassFor = memoize((properties: ReadonlyMap<string, Property>): typeof Path => {
  class HolderPath extends Path {}
  for (const [name, property] of properties) {
    Object.defineProperty(HolderPath.prototype, name, {
      get(this: unknown): object {
        const { lowering, target } = PathObject.stateOf(this)!;
        return pathTo(lowering, stepTo(target as EntityTarget | EmbeddedTarget, property));
      },
    });
  }
  return HolderPath;
});

export function pathTo(lowering: Lowering, target: Target): object {
  if (target.kind === 'json') return jsonPath(lowering, target);
  const state = { lowering, target };
  if (target.kind === 'entity' || target.kind === 'embedded') return new (pathClassFor(propertiesOf(target)))(state);
  // `a.active && a.age.gt(3)` compiles, and would lose its first half.
  if (target.kind === 'value' && target.type.storage.kind === 'boolean') lowering.unused.add(state);
  return new Path(state);
}

/** A document may have any keys, so each step is both a path and, if it is called, a method of the step before. */
function jsonPath(lowering: Lowering, target: JsonTarget, parent?: PathState): object {
  const state = { lowering, target };
  const proxy = new Proxy(() => undefined, {
    get(_, name): unknown {
      const protocol = protocolMember(target, name);
      return protocol ? protocol.member : jsonPath(lowering, stepIntoJson(target, name), state);
    },
    apply(_, __, args: unknown[]): unknown {
      const name = String(target.steps.at(-1));
      const method = METHODS.get(name);
      if (!parent || !method) throw unknownMember(target, name);
      return method(parent, args);
    },
  });
  return PathObject.adopt(proxy, state);
}

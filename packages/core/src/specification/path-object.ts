import { InvalidQueryError } from '../errors/index.js';
import type { Lowering } from './lowering.js';
import type { Target } from './target.js';

export interface PathState {
  readonly lowering: Lowering;
  readonly target: Target;
}

/** Paths into JSON are proxies, which cannot have private fields. */
const proxyStates = new WeakMap<object, PathState>();

/** What the function of a `Where` is handed. Its state is private, so that it cannot clash with a mapped property. */
export class PathObject {
  readonly #state: PathState;

  constructor(state: PathState) {
    this.#state = state;
  }

  /** Undefined for anything but a path. */
  static stateOf(value: unknown): PathState | undefined {
    if (typeof value === 'function') return proxyStates.get(value);
    return typeof value === 'object' && value !== null && #state in value ? value.#state : undefined;
  }

  static adopt(proxy: object, state: PathState): object {
    proxyStates.set(proxy, state);
    return proxy;
  }
}

/** The target of an argument that is a path, or undefined if it is a value. */
export function targetOfArgument(lowering: Lowering, value: unknown): Target | undefined {
  const state = PathObject.stateOf(value);
  if (!state) return undefined;
  if (state.lowering !== lowering) throw fromAnotherQuery();
  lowering.unused.delete(state);
  return state.target;
}

export function fromAnotherQuery(): InvalidQueryError {
  return new InvalidQueryError(
    'A path or condition was kept from another query. To reuse a condition, wrap its function in spec(Class, ...).',
  );
}

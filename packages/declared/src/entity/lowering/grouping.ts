import {
  keyTargets,
  nameOf,
  shapeKey,
  type EntityPath,
  type Expression,
  type Source,
  type Target,
} from '@perdure/core/internal';
import { errorAt, type Context, type Read } from './context.js';
import type { Groups } from './select-types.js';

/** What tells two values of the target apart. For a collection, that is its holder's key. */
export function columnsOf(target: Target): Expression[] {
  switch (target.kind) {
    case 'value':
      return [target.expression];
    case 'json':
      return [target.document.expression];
    case 'entity':
      return keyTargets(target).map((part) => part.expression);
    case 'embedded':
      return target.subject.leaves.map((property) => ({ kind: 'field', of: target.path, property }));
    case 'collection':
      return target.subject.holder.key.parts.map((_, index) => ({ kind: 'key', of: target.holder, index }));
  }
}

function pathKey({ source, via }: EntityPath, steps = via.length): string {
  return [source, ...via.slice(0, steps).map((step) => step.id)].join('.');
}

/** The values that a query groups by, or selects distinctly, and all that those decide. */
export class Determinants {
  readonly #keys = new Set<string>();
  /** The paths of the entities whose whole key is among them. */
  readonly #entities = new Set<string>();

  constructor(
    private readonly sources: readonly Source[],
    expressions: readonly Expression[],
  ) {
    const byId = new Map(sources.map((source) => [source.id, source]));
    for (const expression of expressions) this.#keys.add(this.keyOf(expression));
    for (const expression of expressions) {
      if (expression.kind !== 'key' && expression.kind !== 'field') continue;
      const { of } = expression;
      const parts = (of.via.at(-1)?.target ?? byId.get(of.source)?.entity)?.key.parts ?? [];
      const isWhole = parts.every(
        ({ property }, index) =>
          this.has({ kind: 'key', of, index }) ||
          (property.kind === 'scalar' && this.has({ kind: 'field', of, property })),
      );
      if (isWhole && parts.length > 0) this.#entities.add(pathKey(of));
    }
    // A join along a to-one finds one row for each of its holder's.
    for (const { id, origin } of sources) {
      if (origin?.relation.kind !== 'to-one' || !origin.holder) continue;
      const reached = { ...origin.holder, via: [...origin.holder.via, origin.relation] };
      if (this.#decidesPath(reached)) this.#entities.add(pathKey({ source: id, via: [] }));
    }
  }

  /** Text that two expressions share only if they are the same. */
  keyOf(expression: Expression): string {
    return shapeKey({ kind: 'select', from: this.sources[0]!, select: [{ kind: 'value', expression }] });
  }

  has(expression: Expression): boolean {
    return this.#keys.has(this.keyOf(expression));
  }

  /** Whether rows that agree in the determinants agree in this too. */
  decides(expression: Expression): boolean {
    if (this.has(expression)) return true;
    if (expression.kind === 'call' && expression.args.length === 1) return this.decides(expression.args[0]!);
    return (expression.kind === 'field' || expression.kind === 'key') && this.#decidesPath(expression.of);
  }

  #decidesPath(path: EntityPath): boolean {
    for (let steps = 0; steps <= path.via.length; steps++) if (this.#entities.has(pathKey(path, steps))) return true;
    return false;
  }
}

/** MariaDB and SQLite would give the value of any row of the group, and say nothing. */
export function checkGroups(
  context: Context,
  determinants: Determinants,
  keys: readonly Expression[],
  reads: readonly Read[],
): Groups {
  const dependent = new Map<string, Expression>();
  for (const read of reads) {
    for (const column of columnsOf(read.target)) {
      if (determinants.has(column)) continue;
      if (!determinants.decides(column)) {
        throw errorAt(
          context,
          read,
          `${nameOf(read.target)} may differ within a group. Add it to GROUP BY, or use an aggregate.`,
        );
      }
      dependent.set(determinants.keyOf(column), column);
    }
  }
  return { keys, dependent: [...dependent.values()] };
}

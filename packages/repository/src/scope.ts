import { InvalidQueryError, type EntityClass } from '@perdure/core';
import type { EntityType, OrmRuntime } from '@perdure/core/internal';

/** What one repository works on. */
export interface Scope {
  readonly runtime: OrmRuntime;
  readonly entityClass: EntityClass;
  /** The class's own type or, for a mapped superclass, the highest entities below it. */
  readonly types: readonly EntityType[];
}

/** The type that a query reads. A mapped superclass has none: it has no table, and its ids are not unique. */
export function queriedType({ entityClass, types }: Scope): EntityType {
  const [type] = types;
  if (type?.class === entityClass) return type;
  throw new InvalidQueryError(
    `${entityClass.name} is a mapped superclass and has no table, so its repository can only save and delete ` +
      `instances. Use a repository for one of: ${types.map(({ name }) => name).join(', ')}.`,
    { entity: entityClass.name },
  );
}

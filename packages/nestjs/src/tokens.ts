import { Inject } from '@nestjs/common';
import { ConfigurationError, type EntityClass } from '@perdure/core';
import { memoize } from '@perdure/core/internal';

/** The token of the `Orm`, for `app.get` and the `inject` of a factory. */
export const ORM_TOKEN: unique symbol = Symbol('Orm of PerdureModule.forRoot()');

/** By class and not by name, which two classes may share. Nest shows the description where a provider is missing. */
const tokenOf = memoize((entityClass: EntityClass) =>
  Symbol(`Repository of PerdureModule.forFeature([${entityClass.name}])`),
);

/** The token of an entity's repository, for `app.get` and `overrideProvider`. */
export function repositoryToken(entityClass: EntityClass): symbol {
  if (typeof entityClass === 'function') return tokenOf(entityClass);
  throw new ConfigurationError(
    'A repository is named by its entity class. If that is undefined, look for an import cycle.',
  );
}

/** Injects the `Orm`. */
export function InjectOrm(): PropertyDecorator & ParameterDecorator {
  return Inject(ORM_TOKEN);
}

/**
 * Injects the repository that `PerdureModule.forFeature` provides for an entity.
 *
 * @example
 * ```ts
 * constructor(@InjectRepository(Author) private readonly authors: Repository<Author>) {}
 * ```
 */
export function InjectRepository(entityClass: EntityClass): PropertyDecorator & ParameterDecorator {
  return Inject(repositoryToken(entityClass));
}

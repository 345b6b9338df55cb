import { createRepository, derived } from 'perdure';

/** One derived method, without its types. */
export function methodOf(orm, entityClass, name, options?, repositoryOptions = {}): any {
  return createRepository(orm, entityClass, { ...repositoryOptions, queries: { [name]: derived(options) } })[name];
}

/** What `createRepository` throws for the name, or undefined. */
export function refusalOf(orm, entityClass, name, options?): any {
  try {
    methodOf(orm, entityClass, name, options);
  } catch (error) {
    return error;
  }
}

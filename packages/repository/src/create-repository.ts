import { ConfigurationError, type EntityClass } from '@perdure/core';
import { isPlainObject, mini, runtimeOf, suggestName } from '@perdure/core/internal';
import { QueryDeclaration, type DeclaredMethods, type QueryDefaults } from './declared/declaration.js';
import type { Enhancer } from './declared/enhancer.js';
import { NULL_MEANS, type NullMeans } from './declared/null-means.js';
import { aggregateMethod } from './projection/aggregate.js';
import { selectMethod } from './projection/select.js';
import { finders, type Methods } from './reading/finders.js';
import type { Repository } from './repository.js';
import { queriedType, type Scope } from './scope.js';
import { bulkMethods } from './writing/bulk.js';
import { lifecycleMethods } from './writing/lifecycle.js';
import { upsertMethod } from './writing/upsert.js';

/** What a repository has besides the built-in methods. */
export interface RepositoryOptions<T extends object, Queries, Nulls, Blank, Own> {
  /** Derived and declared queries, by the names of their methods. They are checked at once. */
  readonly queries?: Queries;
  /** The default for `queries`. An `'ignored'` here reaches only lists, pages and counts. */
  readonly nullMeans?: Nulls;
  /** Beside `nullMeans: 'ignored'`, also drops `''` and `[]`. */
  readonly blank?: Blank;
  /** The default for the native `queries`. */
  readonly enhancer?: Enhancer;
  /** Gives hand-written methods. It is handed the repository without them, so an override can call what it replaces. */
  readonly methods?: (
    base: Repository<T> & DeclaredMethods<T, NoInfer<Queries>, NoInfer<Nulls>, NoInfer<Blank>>,
  ) => Own;
}

type WithOwn<Base, Own> = [keyof Own & keyof Base] extends [never] ? Base & Own : Omit<Base, keyof Own> & Own;

const isFunction = (value: unknown): boolean => typeof value === 'function';

const optionsSchema = mini.strictObject({
  queries: mini.optional(mini.custom<Record<string, unknown>>(isPlainObject, 'expected a plain object')),
  nullMeans: mini.optional(mini.enum(NULL_MEANS)),
  blank: mini.optional(mini.boolean()),
  enhancer: mini.optional(mini.union([mini.enum(['scanner', 'wrapper']), mini.custom<object>(isPlainObject)])),
  methods: mini.optional(
    mini.custom<(base: Methods) => unknown>(isFunction, 'expected a function: (base) => ({ ... })'),
  ),
});

/**
 * Makes the repository of an entity. It holds no state, so make it once and share it.
 *
 * @example
 * ```ts
 * const authors = createRepository(orm, Author, {
 *   methods: (base) => ({ findAdults: () => base.findAll((a) => a.age.gte(18)) }),
 * });
 * ```
 */
export function createRepository<
  T extends object,
  Queries extends { readonly [Name in keyof Queries]: QueryDeclaration } = object,
  Nulls extends NullMeans | undefined = undefined,
  Blank extends boolean | undefined = undefined,
  Own extends object = object,
>(
  orm: object,
  entityClass: EntityClass<T>,
  options?: RepositoryOptions<NoInfer<T>, Queries, Nulls, Blank, Own>,
): WithOwn<Repository<T> & DeclaredMethods<T, Queries, Nulls, Blank>, Own>;
export function createRepository(orm: object, entityClass: EntityClass, options: unknown = {}): object {
  const runtime = runtimeOf(orm);
  const scope: Scope = { runtime, entityClass, types: runtime.metamodel.typesBelow(entityClass) };
  const { queries = {}, methods, nullMeans, blank, enhancer } = parseOptions(entityClass, options);
  const builtIn: Methods = {
    ...finders(scope),
    ...lifecycleMethods(scope),
    ...bulkMethods(scope),
    upsert: upsertMethod(scope),
    select: selectMethod(scope),
    aggregate: aggregateMethod(scope),
  };
  const base = { ...builtIn, ...declaredMethods(scope, builtIn, queries, { nullMeans, blank, enhancer }) };
  if (!methods) return base;
  const own = methods(base);
  if (isPlainObject(own)) return { ...base, ...own };
  throw new ConfigurationError('"methods" must return a plain object of functions: (base) => ({ ... }).', {
    entity: entityClass.name,
  });
}

function parseOptions({ name }: EntityClass, options: unknown): mini.output<typeof optionsSchema> {
  const parsed = mini.check(optionsSchema, options);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map((issue) =>
    issue.code === 'unrecognized_keys'
      ? `there is no option "${issue.keys[0]!}". ${suggestName(issue.keys[0]!, Object.keys(optionsSchema.shape))}`
      : `${issue.path.join('.') || 'options'}: ${issue.message}.`,
  );
  throw new ConfigurationError(`In the repository of ${name}, ${problems.join(' ')}`, { entity: name });
}

function declaredMethods(scope: Scope, builtIn: Methods, queries: object, defaults: QueryDefaults): Methods {
  const entity = scope.entityClass.name;
  const methods = Object.entries(queries).map(([name, declaration]): [string, Methods[string]] => {
    const place = `"${name}" in the queries of ${entity}`;
    if (!(declaration instanceof QueryDeclaration)) {
      throw new ConfigurationError(
        `${place} is not a finished query. Use derived(), or query(...) or nativeQuery(...) followed by .many(), ` +
          '.one(), .page(), .slice(), .stream() or .modifying().',
        { entity },
      );
    }
    if (Object.hasOwn(builtIn, name)) {
      throw new ConfigurationError(`${place} has the name of a built-in method. Rename it, or override in "methods".`, {
        entity,
      });
    }
    const site = { runtime: scope.runtime, type: queriedType(scope), name, defaults, builtIn };
    return [name, QueryDeclaration.methodOf(declaration as QueryDeclaration, site)];
  });
  return Object.fromEntries(methods);
}

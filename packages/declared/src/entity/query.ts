import { checkOptions, withReferencedIds } from '@perdure/core/internal';
import { runWrite, type QuerySite } from '@perdure/repository/internal';
import { DeclaredQuery, type Method, type MethodKind } from '../declaration/declared-query.js';
import { QUERY_OPTIONS, type QueryOptions } from '../declaration/options.js';
import { QueryParameters } from '../declaration/parameters.js';
import { QueryText } from '../declaration/query-text.js';
import type { QuerySource } from './lowering/context.js';
import { startLowering } from './lowering/start.js';
import { lowerWrite } from './lowering/write.js';
import { readMethod } from './read-method.js';
import { parseQuery } from './syntax/parse-query.js';
import type { Write } from './syntax/tree.js';

/**
 * Declares a repository method in the entity query language, which speaks of entities and properties. Parameters are
 * `:name`. A query that selects one entity gives each once, however its joins repeat it.
 *
 * @example
 * ```ts
 * const authors = createRepository(orm, Author, {
 *   queries: {
 *     search: query('select a from Author a join a.books b where b.price >= :minPrice', {
 *       nullMeans: 'ignored',
 *     }).page<{ minPrice?: string }>(),
 *   },
 * });
 * await authors.search({ minPrice: '10' }, { size: 20, sort: ['name'] });
 * ```
 */
export function query(text: string, options?: QueryOptions): DeclaredQuery {
  return new DeclaredQuery((site, kind) => bind(site, kind, new QueryText(text, site), options));
}

function bind(site: QuerySite, kind: MethodKind, text: QueryText, given: unknown): Method {
  const options = checkOptions(`The query ${text.title}`, given, QUERY_OPTIONS);
  const { statement, parameters: names, tested } = parseQuery(text);
  const parameters = new QueryParameters(text, site, kind, options, names);
  const source: QuerySource = { text, metamodel: site.runtime.metamodel, parameters, tested };
  if (statement.kind === 'select' && kind !== 'write') return readMethod(site, kind, source, statement);
  if (statement.kind !== 'select' && kind === 'write') return writeMethod(site, source, statement);
  throw text.refuse(
    kind === 'write'
      ? 'A select changes nothing. Declare it with .many(), .one(), .page(), .slice() or .stream().'
      : 'This statement writes, so declare it with .modifying().',
  );
}

function writeMethod({ runtime, name }: QuerySite, source: QuerySource, write: Write): Method {
  lowerWrite(startLowering(source, undefined), runtime, write);
  return (args, options) =>
    withReferencedIds(runtime, () => {
      checkOptions(name, options, []);
      const context = startLowering(source, source.parameters.read(args));
      return runWrite(runtime, lowerWrite(context, runtime, write), context.lowering.parameters);
    });
}

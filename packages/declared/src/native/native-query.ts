import { ConfigurationError, type EntityClass } from '@perdure/core';
import { checkOptions } from '@perdure/core/internal';
import type { Enhancer } from '@perdure/repository';
import type { QuerySite } from '@perdure/repository/internal';
import { DeclaredQuery, type Method, type MethodKind } from '../declaration/declared-query.js';
import { QUERY_OPTIONS, type QueryOptions } from '../declaration/options.js';
import { QueryParameters } from '../declaration/parameters.js';
import { QueryText } from '../declaration/query-text.js';
import { chooseEnhancer } from './enhancers/choose.js';
import { unknownToScanner } from './enhancers/scanner.js';
import { NativeMethods } from './methods.js';
import type { RowSchema } from './results/plain-rows.js';
import { Results } from './results/results.js';
import { startsLock, writes } from './sql/clauses.js';
import { keyOf } from './sql/items.js';
import { RANGE_PARAMETERS, Statements } from './statements.js';
import { SqlTemplate } from './template.js';

/** The options of `nativeQuery`. */
export interface NativeQueryOptions extends QueryOptions {
  /**
   * What a row becomes: an instance of this entity, a plain object, or what a Zod schema makes of that object. By
   * default, rows that have the id column of the repository's entity are that entity, and others are plain objects.
   */
  readonly result?: EntityClass | 'rows' | RowSchema<unknown> | undefined;
  /** For a page: SQL that gives the total, with any of the query's parameters. */
  readonly countQuery?: string | undefined;
  /** How sort, limit and count are added. It comes before the repository's. */
  readonly enhancer?: Enhancer | undefined;
}

/**
 * Declares a repository method in the database's own SQL. Parameters are `:name`. Rows are kept as they come,
 * duplicates too.
 *
 * @example
 * ```ts
 * const authors = createRepository(orm, Author, {
 *   queries: { olderThan: nativeQuery('select * from author where age > :age').page<{ age: number }>() },
 * });
 * await authors.olderThan({ age: 30 }, { size: 20, sort: ['name'] });
 * ```
 */
export function nativeQuery<Row extends object>(
  text: string,
  options: NativeQueryOptions & { readonly result: EntityClass<Row> },
): DeclaredQuery<Row>;
export function nativeQuery<Row>(
  text: string,
  options: NativeQueryOptions & { readonly result: RowSchema<Row> },
): DeclaredQuery<Row>;
export function nativeQuery(
  text: string,
  options: NativeQueryOptions & { readonly result: 'rows' },
): DeclaredQuery<Record<string, unknown>>;
export function nativeQuery(
  text: string,
  options?: NativeQueryOptions & { readonly result?: undefined },
): DeclaredQuery;
export function nativeQuery(text: unknown, options?: unknown): DeclaredQuery<unknown> {
  return new DeclaredQuery((site, kind) => bind(site, kind, new QueryText(text, site), options));
}

const OPTIONS = [...QUERY_OPTIONS, 'result', 'countQuery', 'enhancer'];

function bind(site: QuerySite, kind: MethodKind, text: QueryText, given: unknown): Method {
  const options = checkOptions(`The native query ${text.title}`, given, OPTIONS);
  const idle = (kind === 'write' ? ['result', 'countQuery'] : kind === 'page' ? [] : ['countQuery']).find(
    (name) => options[name] !== undefined,
  );
  if (idle) {
    const cure = idle === 'result' ? 'a method that gives rows' : '.page()';
    throw new ConfigurationError(`In ${text.title}, "${idle}" has an effect only on ${cure}.`, {
      entity: site.type.name,
    });
  }
  const { syntax } = site.runtime.store;
  const template = new SqlTemplate(text, syntax, site.type, kind === 'write');
  const names = template.parameterNames;
  const parameters = new QueryParameters(text, site, kind, options, names);
  const enhancer = chooseEnhancer(text, options.enhancer, site.defaults.enhancer);
  const results = new Results(text, site, options.result);
  checkStatement(template, kind, parameters);

  const unknown =
    enhancer.scannerOnly &&
    (kind === 'page' || kind === 'slice') &&
    unknownToScanner(
      template.sqlFor(() => 'value'),
      { owner: site, syntax },
    );
  if (unknown)
    throw text.refuse(`The scanner does not understand ${unknown}. Choose enhancer: 'wrapper' for this query.`);

  let counter: SqlTemplate | undefined;
  if (options.countQuery !== undefined) {
    const owner = { name: `${site.name}.countQuery`, type: site.type };
    counter = new SqlTemplate(new QueryText(options.countQuery, owner), syntax, site.type, false);
    const known = new Set(names);
    const stranger = counter.mentions.find(({ value }) => !known.has(value));
    if (stranger) throw counter.text.errorAt(stranger.start, `The query itself has no parameter :${stranger.value}.`);
    checkStatement(counter, 'one', parameters);
  }

  const methods = new NativeMethods({
    site,
    text,
    parameters,
    results,
    statements: new Statements(template, syntax, enhancer, results),
    counter: counter && new Statements(counter, syntax, enhancer, results),
    locks: template.items.some((_, index) => startsLock(template.items, index)),
    writes: writes(template.items),
  });
  return (args, request) => methods[kind](args, request);
}

function checkStatement(template: SqlTemplate, kind: MethodKind, parameters: QueryParameters): void {
  const { text, items, mentions } = template;
  if (kind !== 'write' && writes(items)) throw text.refuse('This statement writes, so declare it with .modifying().');
  if (kind === 'page' && items.some((item, index) => keyOf(item) === 'skip' && keyOf(items[index + 1]) === 'locked')) {
    throw text.refuse('A page that skips locked rows has no true total. Declare a slice, or a list.');
  }
  const reserved = mentions.find(({ value }) => Object.values<string>(RANGE_PARAMETERS).includes(value));
  if (reserved) throw text.errorAt(reserved.start, 'Paging uses this name itself. Give the parameter another.');
  template.checkOptional((name) => parameters.isOptional(name));
}

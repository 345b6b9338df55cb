import type { Expression, Join, Ordering, SelectQuery, StorageType } from '@perdure/core/internal';
import type { Operand } from '../dialect/query-dialect.js';
import type { Compilation } from './compilation.js';
import { allOf, PredicateCompiler, type SubqueryCompiler } from './predicates.js';
import { TRUE } from './row-conditions.js';
import { Scope, type OpenSource } from './scope.js';

export const compileSubquery: SubqueryCompiler = (query, outer, adapt) => {
  const select = new SelectCompiler(query, outer.compilation, outer);
  // Inside a query, an entity stands for its key.
  const values = query.select.flatMap((selection) =>
    selection.kind === 'entity' ? select.scope.key(selection.of) : [select.value(selection.expression)],
  );
  return select.finish(adapt(values));
};

/** One level of a query. Its sources are opened first, then the caller compiles what it selects, and finishes it. */
export class SelectCompiler {
  readonly scope: Scope;
  readonly from: OpenSource;
  readonly #predicates: PredicateCompiler;
  /** Each gives its clauses once it is known which tables the rest of the query needs. */
  readonly #joins: (() => string[])[];

  constructor(
    private readonly query: SelectQuery,
    private readonly compilation: Compilation,
    outer?: Scope,
  ) {
    this.scope = new Scope(compilation, outer, new Map());
    this.#predicates = new PredicateCompiler(this.scope, compileSubquery);
    const avoidJoins = query.lock !== undefined && compilation.dialect.queries.locks?.namesTables === false;
    this.from = this.scope.open(query.from, { avoidJoins });
    this.#joins = (query.joins ?? []).map((join) => this.#join(join));
  }

  value(expression: Expression): Operand {
    return this.#predicates.expressions.compile(expression);
  }

  finish(columns: readonly string[]): string {
    const { query, from } = this;
    const where = allOf([...from.conditions, ...this.#predicates.conditions(query.where)]);
    const groupBy = query.groupBy?.map((expression) => this.#grouping(expression));
    const having = allOf(this.#predicates.conditions(query.having));
    const orderBy = query.orderBy?.flatMap((ordering) => this.#ordering(ordering));
    const joins = [...from.joins.clauses, ...this.#joins.flatMap((clauses) => clauses())];
    const tail = this.#limit() + this.#lock();
    const parts = { distinct: query.distinct, columns, from: from.table, joins, where, groupBy, having, orderBy, tail };
    return this.compilation.dialect.composer.select(parts);
  }

  /** The tables that the join's own condition needs go inside parentheses, and any others after it. */
  #join({ type, source, on }: Join): () => string[] {
    const { table, joins, conditions } = this.scope.open(source, { optional: type === 'left' });
    const condition = allOf([...conditions, ...this.#predicates.conditions(on)]) ?? TRUE;
    const inside = joins.clauses.splice(0);
    const right = inside.length === 0 ? table : `(${[table, ...inside].join(' ')})`;
    return () => [`${type} join ${right} on ${condition}`, ...joins.clauses];
  }

  /** A bare number would be taken for the position of a selected column. */
  #grouping(expression: Expression): string {
    const { sql } = this.value(expression);
    return expression.kind === 'literal' ? `coalesce(${sql}, null)` : sql;
  }

  #ordering({ expression, desc, nulls }: Ordering): string[] {
    if (expression.kind === 'literal' || expression.kind === 'param') return [];
    const { expressions, features, syntax } = this.compilation.dialect;
    const value = this.value(expression);
    if (mayBeLong(expression, value.storage)) this.compilation.longSortKeys++;
    const term = `${expressions.sortable(value)}${desc ? ' desc' : ''}`;
    const byDefault = (features.nullsSort === 'first') === desc ? 'last' : 'first';
    if (nulls === undefined || nulls === byDefault) return [term];
    return syntax.nullsOrdering
      ? [`${term} nulls ${nulls}`]
      : [`${value.sql} is null${nulls === 'first' ? ' desc' : ''}`, term];
  }

  #limit(): string {
    const { limit, offset } = this.query;
    const count = (node: Expression): string =>
      node.kind === 'param'
        ? this.compilation.parameter(node.index, node.storage, 'stored', 'limit').sql
        : this.value(node).sql;
    if (!offset) return limit ? ` limit ${count(limit)}` : '';
    return ` limit ${limit ? count(limit) : this.compilation.dialect.queries.noLimit} offset ${count(offset)}`;
  }

  #lock(): string {
    const { lock } = this.query;
    const { locks } = this.compilation.dialect.queries;
    return lock && locks ? ` ${locks.clause(lock, this.from.row.tablesInUse().certain)}` : '';
  }
}

function mayBeLong(expression: Expression, storage: StorageType): boolean {
  const folds = expression.kind === 'call' && (expression.name === 'lower' || expression.name === 'upper');
  const [text] = folds ? expression.args : [];
  if (text?.kind === 'field') return mayBeLong(text, text.property.type.storage);
  return storage.kind === 'text' || storage.kind === 'binary' || (storage.kind === 'string' && storage.length > 255);
}

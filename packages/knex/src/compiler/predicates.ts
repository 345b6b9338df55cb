import { InvalidQueryError } from '@perdure/core';
import type { Column, Predicate, SelectQuery } from '@perdure/core/internal';
import { tuple, type Operand } from '../dialect/query-dialect.js';
import { checkedSql } from '../sql/template.js';
import { ExpressionCompiler, type Nested } from './expressions.js';
import { equalColumns, FALSE, TRUE, typeFilter } from './row-conditions.js';
import { edgesOf, type Scope } from './scope.js';

type Node<Kind extends Predicate['kind']> = Extract<Predicate, { kind: Kind }>;

export type SubqueryCompiler = (
  query: SelectQuery,
  outer: Scope,
  adapt: (values: readonly Operand[]) => readonly string[],
) => string;

const LONGEST_FLAT_CHAIN = 8;

/** A long chain is halved again and again, as parsers limit how deep an expression may be. */
export function chain(operator: 'and' | 'or', operands: readonly string[]): string {
  if (operands.length <= LONGEST_FLAT_CHAIN) return operands.join(` ${operator} `);
  const half = operands.length >> 1;
  return `(${chain(operator, operands.slice(0, half))}) ${operator} (${chain(operator, operands.slice(half))})`;
}

/** Undefined for no conditions. */
export function allOf(conditions: readonly string[]): string | undefined {
  return conditions.length === 0 ? undefined : chain('and', conditions);
}

export function conjuncts(predicate: Predicate | undefined): readonly Predicate[] {
  if (!predicate) return [];
  return predicate.kind === 'and' ? predicate.operands.flatMap(conjuncts) : [predicate];
}

/** The SQL of each predicate can stand beside `and` or `or`. */
export class PredicateCompiler implements Nested {
  readonly expressions: ExpressionCompiler;

  constructor(
    private readonly scope: Scope,
    private readonly compileSubquery: SubqueryCompiler,
  ) {
    this.expressions = new ExpressionCompiler(scope, this);
  }

  subquery(query: SelectQuery, adapt: (values: readonly Operand[]) => readonly string[]): string {
    this.scope.compilation.opaqueReads++;
    return this.compileSubquery(query, this.scope, adapt);
  }

  /** One condition for each operand of a top-level `and`. */
  conditions(predicate: Predicate | undefined): string[] {
    return conjuncts(predicate).map((conjunct) => this.predicate(conjunct));
  }

  predicate(node: Predicate): string {
    const { expressions, scope } = this;
    const dialect = scope.compilation.dialect.expressions;
    switch (node.kind) {
      case 'constant':
        return node.value ? TRUE : FALSE;
      case 'and':
      case 'or':
        return `(${this.#bare(node)})`;
      case 'not':
        if (node.operand.kind === 'is-null') return `${expressions.compile(node.operand.operand).sql} is not null`;
        return `not (${this.#bare(node.operand)})`;
      case 'not-true':
        return dialect.notTrue(this.#bare(node.operand));
      case 'compare': {
        const [left, right] = expressions.together([node.left, node.right]);
        const equality = node.operator === '=' || node.operator === '<>';
        return dialect.comparable(left!, right!, equality).join(` ${node.operator} `);
      }
      case 'is-null':
        return `${expressions.compile(node.operand).sql} is null`;
      case 'in-list':
        return scope.compilation.inList(this.#operands(node), node.index);
      case 'in-query':
        return this.#inQuery(node);
      case 'exists': {
        // Only these make the number of rows depend on what is selected.
        const selects = node.query.distinct === true || node.query.select.some(({ kind }) => kind === 'value');
        const query = selects ? node.query : { ...node.query, select: [] };
        return `exists (${this.subquery(query, (values) => (selects ? values.map(({ sql }) => sql) : ['1']))})`;
      }
      case 'like':
      case 'matches':
        return dialect[node.kind](
          expressions.compile(node.operand),
          expressions.compile(node.pattern),
          node.ignoreCase,
        );
      case 'array-contains':
        return this.#arrayContains(node);
      case 'instance-of':
        return typeFilter(scope.row(node.of), node.types);
      case 'reachable':
        return this.#reachable(node);
      case 'sql':
        return this.#userSql(node);
    }
  }

  /** For a place that has parentheses of its own. */
  #bare(node: Predicate): string {
    if (node.kind !== 'and' && node.kind !== 'or') return this.predicate(node);
    const operands = node.operands.map((operand) => this.predicate(operand));
    return chain(node.kind, operands);
  }

  #operands(node: Node<'in-list' | 'in-query'>): Operand[] {
    return node.operands.map((operand) => this.expressions.compile(operand));
  }

  #inQuery(node: Node<'in-query'>): string {
    const { compilation } = this.scope;
    const { expressions, queries, composer } = compilation.dialect;
    const operands = this.#operands(node);
    const wrapped = (node.query.limit ?? node.query.offset) && !queries.limitsInSubqueries;
    let sides: (readonly [string, string])[] = [];
    const query = this.subquery(node.query, (values) => {
      if (values.length !== operands.length) {
        throw new InvalidQueryError(
          `The subquery of this "in" must select ${operands.length}, not ${values.length} values.`,
        );
      }
      sides = operands.map((operand, index) => expressions.comparable(operand, values[index]!, true));
      return sides.map(([, right], index) => (wrapped ? `${right} as c${index}` : right));
    });
    const rows = wrapped ? composer.select({ columns: ['*'], from: `(${query}) as ${compilation.alias()}` }) : query;
    return `${tuple(sides.map(([left]) => left))} in (${rows})`;
  }

  /** True or false for any array that is not null, even if some of its elements are. */
  #arrayContains(node: Node<'array-contains'>): string {
    const array = this.expressions.compile(node.array);
    const storage = array.storage.kind === 'array' ? array.storage.element : array.storage;
    const element = this.expressions.beside(node.element, { sql: array.sql, storage });
    return `${element.sql} = any(array_remove(${array.sql}, null))`;
  }

  /** `union` drops the rows that were reached before, which ends a cycle. */
  #reachable({ source, relation, index }: Node<'reachable'>): string {
    const { compilation } = this.scope;
    const { composer, queries } = compilation.dialect;
    compilation.recursive = true;
    compilation.opaqueReads++;

    const { table, holderColumns, targetColumns } = edgesOf(relation);
    const [reached, edge] = [`perdure_${compilation.alias()}`, compilation.alias()];
    const sqlOf = (column: Column): string => compilation.column(edge, column);
    const columns = targetColumns.map(sqlOf);
    const names = columns.map((_, position) => `c${position}`);
    const linked = columns.map((sql) => `${sql} is not null`);

    const holder = holderColumns.map((column) => compilation.operand(sqlOf(column), column));
    const edges = compilation.table(table, edge);
    const first = composer.select({
      columns,
      from: edges,
      where: allOf([compilation.inList(holder, index), ...linked]),
    });
    const previous = names.map((name) => `${reached}.${name}`);
    const onward = equalColumns(compilation, edge, holderColumns, previous);
    const next = queries.recursesLaterally
      ? composer.select({
          columns: [`${edge}.*`],
          // The offset keeps the planner from turning it back into a join.
          from: `${reached}, lateral (${composer.select({ columns, from: edges, where: allOf([onward, ...linked]), tail: ' offset 0' })}) as ${edge}`,
        })
      : composer.select({ columns, from: reached, joins: [`inner join ${edges} on ${onward}`], where: allOf(linked) });
    const all = composer.select({ columns: names, from: reached });
    const key = tuple(this.scope.source(source).row.key());
    return `${key} in (with recursive ${reached}(${names.join(', ')}) as (${first} union ${next}) ${all})`;
  }

  #userSql({ text, args }: Node<'sql'>): string {
    let sql = checkedSql(text[0] ?? '');
    for (const [index, arg] of args.entries()) {
      sql += this.expressions.opaque(arg, `${index} ${text.join()}`) + checkedSql(text[index + 1] ?? '');
    }
    // The line break ends a comment that the text may end with.
    return `(${sql}${/--|#/.test(sql) ? '\n' : ''})`;
  }
}

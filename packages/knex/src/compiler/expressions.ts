import { InvalidQueryError } from '@perdure/core';
import type { Column, Expression, Predicate, ScalarProperty, SelectQuery, StorageType } from '@perdure/core/internal';
import type { ExpressionDialect, Operand } from '../dialect/query-dialect.js';
import { checkedSql } from '../sql/template.js';
import { isText } from '../values/codecs.js';
import { DOUBLE_DIGITS } from '../values/decoders.js';
import type { EntityRow } from './entity-rows.js';
import { forSubtype } from './row-conditions.js';
import type { Scope } from './scope.js';

type Node<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;

/** What expressions hold of the rest of the grammar. */
export interface Nested {
  predicate(predicate: Predicate): string;
  /** `adapt` gives the SQL to select, for the values that the query selects. */
  subquery(query: SelectQuery, adapt: (values: readonly Operand[]) => readonly string[]): string;
}

/** A decimal is bound as the column beside it keeps its values. With no column, it is never taken for a double. */
function boundDecimal(storage: Extract<StorageType, { kind: 'decimal' }>, peer: Operand | undefined): StorageType {
  if (peer?.column) return peer.storage;
  return (storage.precision ?? 0) > DOUBLE_DIGITS ? storage : { kind: 'decimal' };
}

function isSameKind(left: StorageType, right: StorageType): boolean {
  return left.kind === right.kind || (isText(left) && isText(right));
}

export function formulaOf(row: EntityRow, property: ScalarProperty): string {
  row.compilation.opaqueReads++;
  const parts = property.formula!.map(checkedSql);
  // The line break ends a comment that the formula may end with.
  const close = /--|#/.test(parts.at(-1)!) ? '\n)' : ')';
  const sql = row.read(property.holder.tables.at(-1)!, (alias) => `(${parts.join(alias)}${close}`);
  return forSubtype(row, property.holder, undefined, sql);
}

/** Recursion here is as deep as the query's nesting, which front ends limit. */
export class ExpressionCompiler {
  readonly #dialect: ExpressionDialect;

  constructor(
    private readonly scope: Scope,
    private readonly nested: Nested,
  ) {
    this.#dialect = scope.compilation.dialect.expressions;
  }

  compile(node: Expression): Operand {
    const { scope } = this;
    switch (node.kind) {
      case 'field':
        return this.#field(node);
      case 'key':
        return scope.key(node.of)[node.index]!;
      case 'discriminator': {
        const row = scope.row(node.of);
        const { column } = row.type.discriminator!;
        return scope.compilation.operand(row.column(column), column);
      }
      case 'holder-key':
        return scope.source(node.source).holderKey[node.index]!;
      case 'position':
        return scope.source(node.source).position ?? refuse('This collection has no order column.');
      case 'param':
        return this.beside(node, undefined);
      case 'literal':
        return this.#literal(node.value);
      case 'subquery':
        return this.#once(node.query, () => this.#subquery(node.query));
      case 'case':
        return this.#once(node, () => ({ sql: this.#computed(node), storage: node.storage }));
      default:
        return { sql: this.#computed(node), storage: node.storage };
    }
  }

  /** Compiles an expression that is compared with `peer`, from which a parameter may take its type. */
  beside(node: Expression, peer: Operand | undefined): Operand {
    if (node.kind !== 'param') return this.compile(node);
    const matched = peer && !peer.constant && isSameKind(node.storage, peer.storage) ? peer : undefined;
    const storage = node.storage.kind === 'decimal' ? boundDecimal(node.storage, matched) : node.storage;
    return this.scope.compilation.parameter(node.index, storage, matched ? 'compared' : 'alone', matched?.sql);
  }

  /** Compiles expressions that meet one another, so that parameters among them take the type of the others. */
  together(nodes: readonly Expression[]): Operand[] {
    const others = nodes.map((node) => (node.kind === 'param' ? undefined : this.compile(node)));
    const peer = others.find((operand) => operand && !operand.constant);
    return nodes.map((node, index) => others[index] ?? this.beside(node, peer));
  }

  /** The new value of a column. */
  assigned(node: Expression, column: Column): string {
    const direct = node.kind === 'param' && isSameKind(node.storage, column.storage) && node.storage.kind !== 'decimal';
    const value = direct
      ? this.scope.compilation.parameter(node.index, column.storage, 'stored', String(column.id), column)
      : this.compile(node);
    return direct || value.sql === 'null' ? value.sql : this.#dialect.assignable(value, column);
  }

  /** An argument of the user's own SQL. */
  opaque(node: Expression, place: string): string {
    if (node.kind !== 'param') return this.compile(node).sql;
    return this.scope.compilation.parameter(node.index, node.storage, 'opaque', place).sql;
  }

  #field({ of, property }: Node<'field'>): Operand {
    const row = this.scope.row(of);
    const { column, holder } = property;
    if (!column) return { sql: formulaOf(row, property), storage: property.type.storage };
    return this.scope.compilation.operand(forSubtype(row, holder, column.table, row.column(column)), column);
  }

  #literal(value: number | boolean | null): Operand {
    if (value === null) return { sql: 'null', storage: { kind: 'text' }, constant: true };
    if (typeof value === 'boolean')
      return { sql: this.#dialect.boolean(value), storage: { kind: 'boolean' }, constant: true };
    if (!Number.isFinite(value)) refuse('A number in a query must be finite.');
    const kind = Number.isSafeInteger(value) ? 'int' : 'float';
    return { sql: value < 0 ? `(${value})` : String(value), storage: { kind }, constant: true };
  }

  #once(node: object, compile: () => Operand): Operand {
    const operand = this.scope.compiled?.get(node) ?? compile();
    this.scope.compiled?.set(node, operand);
    return operand;
  }

  #subquery(query: SelectQuery): Operand {
    let storage!: StorageType;
    const sql = this.nested.subquery(query, (values) => {
      if (values.length !== 1) refuse('A subquery that stands for a value must select exactly one.');
      storage = values[0]!.storage;
      return [values[0]!.sql];
    });
    return { sql: `(${sql})`, storage };
  }

  #computed(node: Node<'call' | 'arithmetic' | 'cast' | 'aggregate' | 'case' | 'json'>): string {
    const dialect = this.#dialect;
    const { storage } = node;
    switch (node.kind) {
      case 'call':
        return this.#call(node);
      case 'arithmetic':
        return dialect.arithmetic(
          node.operator,
          this.#typed(node.left, storage),
          this.#typed(node.right, storage),
          storage,
        );
      case 'cast':
        return dialect.cast(this.#typed(node.operand, storage), storage);
      case 'aggregate': {
        if (!node.operand) return 'count(*)';
        const operand = this.compile(node.operand);
        if (node.name !== 'count') return dialect.aggregate(node.name, operand, node.distinct ?? false, storage);
        return `count(${node.distinct ? 'distinct ' : ''}${operand.sql})`;
      }
      case 'case': {
        const { branches, otherwise } = node;
        const results = this.#alternatives(
          [...branches.map(({ then }) => then), ...(otherwise ? [otherwise] : [])],
          storage,
        );
        const whens = branches.map(({ when }, index) => `when ${this.nested.predicate(when)} then ${results[index]!}`);
        return `case ${whens.join(' ')}${otherwise ? ` else ${results.at(-1)!}` : ''} end`;
      }
      case 'json': {
        const path = this.scope.compilation.fixed(jsonPath(node.path), { kind: 'text' }, 'path');
        return dialect.json(this.compile(node.document), path, storage);
      }
    }
  }

  /** A null literal has whatever type is wanted. */
  #typed(node: Expression, storage: StorageType): Operand {
    const operand = this.compile(node);
    return operand.sql === 'null' ? { ...operand, storage } : operand;
  }

  #call({ name, args, storage }: Node<'call'>): string {
    if (name === 'coalesce' || name === 'nullif') {
      const values = this.#alternatives(args, storage);
      return values.length === 1 ? values[0]! : `${name}(${values.join(', ')})`;
    }
    const operands = args.map((arg) => this.#typed(arg, storage));
    return name === 'cardinality'
      ? `cardinality(${operands[0]!.sql})`
      : this.#dialect.functions[name](operands, storage);
  }

  #alternatives(nodes: readonly Expression[], storage: StorageType): string[] {
    // Beside a narrow column, a decimal would be bound only as exactly as a comparison needs.
    const operands = storage.kind === 'decimal' ? nodes.map((node) => this.compile(node)) : this.together(nodes);
    return operands.map((operand) =>
      operand.sql === 'null' ? operand.sql : this.#dialect.alternative(operand, storage),
    );
  }
}

function jsonPath(steps: readonly (string | number)[]): string {
  const spelled = steps.map((step) => {
    if (typeof step === 'string') return `.${JSON.stringify(step)}`;
    return Number.isSafeInteger(step) && step >= 0 ? `[${step}]` : refuse('An index into JSON counts from 0.');
  });
  return `$${spelled.join('')}`;
}

function refuse(reason: string): never {
  throw new InvalidQueryError(reason);
}

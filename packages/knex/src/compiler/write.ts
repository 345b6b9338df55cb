import { InvalidQueryError } from '@perdure/core';
import type {
  Assignment,
  Column,
  Expression,
  Predicate,
  SelectQuery,
  Selection,
  Table,
  UpdateQuery,
  WriteQuery,
} from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import { tuple } from '../dialect/query-dialect.js';
import type { Template } from '../sql/template.js';
import { Compilation } from './compilation.js';
import { allOf, conjuncts, PredicateCompiler } from './predicates.js';
import { Scope, type OpenSource } from './scope.js';
import { compileSubquery } from './select.js';

export type CompiledWrite = { readonly kind: 'statement'; readonly template: Template } | StagedWrite;

/** A write that no single statement does rightly. It locks and reads the rows, and then writes them by key. */
export interface StagedWrite {
  readonly kind: 'staged';
  /** Gives the key, and then the new value for each of `columns`. */
  readonly select: SelectQuery;
  readonly columns: readonly Column[];
  /** In the order in which to write them. */
  readonly tables: readonly Table[];
}

export function compileWrite(query: WriteQuery, dialect: Dialect): CompiledWrite {
  const { entity } = query.from;
  const root = entity.tables[0]!;
  if (root.view)
    throw new InvalidQueryError(`${entity.name} is a view, and cannot be written.`, { entity: entity.name });

  const columns = query.kind === 'update' ? query.set.map(columnOf) : [];
  // A subtype's row refers to its parent's, so it is deleted first.
  const written =
    query.kind === 'update' ? columns.map(({ table }) => table) : entity.family.flatMap(({ tables }) => tables);
  const tables = [...new Set(written)].reverse();
  const template = tables.every((table) => table === root) ? new WriteCompiler(query, dialect).compile() : undefined;
  return template ? { kind: 'statement', template } : { kind: 'staged', select: stagingSelect(query), columns, tables };
}

function columnOf({ property, index }: Assignment): Column {
  const owning = property.kind === 'to-one' && property.join.kind === 'holder-columns';
  const column =
    property.kind === 'scalar' ? property.column : owning ? property.join.foreignKey.columns[index] : undefined;
  if (column) return column;
  const [entity, name] = [property.holder.name, property.path.join('.')];
  throw new InvalidQueryError(`${entity}.${name} has no column, and cannot be set.`, { entity, property: name });
}

function stagingSelect(query: WriteQuery): SelectQuery {
  const { from, where } = query;
  const key = from.entity.key.parts.map((_, index): Expression => ({
    kind: 'key',
    of: { source: from.id, via: [] },
    index,
  }));
  const values = (query.kind === 'update' ? query.set : []).map((assignment): Expression => {
    const { storage } = columnOf(assignment);
    const { value } = assignment;
    if (storage.kind !== 'int' && storage.kind !== 'bigint') return { kind: 'cast', operand: value, storage };
    // A database rounds what it assigns to an integer, where a cast would cut it.
    return { kind: 'call', name: 'round', args: [value], storage };
  });
  return {
    kind: 'select',
    from,
    where,
    select: [...key, ...values].map((expression): Selection => ({ kind: 'value', expression, verbatim: true })),
    orderBy: key.map((expression) => ({ expression, desc: false })),
    lock: { mode: 'write', wait: 'wait' },
  };
}

/** Compiles a write to the root table alone. */
class WriteCompiler {
  readonly #compilation: Compilation;
  readonly #target: OpenSource;
  readonly #predicates: PredicateCompiler;

  constructor(
    private readonly query: WriteQuery,
    private readonly dialect: Dialect,
  ) {
    this.#compilation = new Compilation(dialect, query.from.entity.tables[0]);
    const scope = new Scope(this.#compilation);
    this.#target = scope.open(query.from, { unaliased: true });
    this.#predicates = new PredicateCompiler(scope, compileSubquery);
  }

  /** Undefined where a new value could not be read as it was before the statement. */
  compile(): Template | undefined {
    const { query } = this;
    const { composer } = this.dialect;
    const { table } = this.#target;
    if (query.kind === 'delete') return this.#compilation.template(composer.delete(table, this.#where(query.where)));
    const set = this.#assignments(query);
    return set && this.#compilation.template(composer.update({ table, set, where: this.#where(query.where) }));
  }

  #assignments({ set }: UpdateQuery): [string, string][] | undefined {
    const { queries, syntax } = this.dialect;
    const assignments: [string, string][] = [];
    const assigned: string[] = [];
    for (const assignment of set) {
      const column = columnOf(assignment);
      const { sql, direct } = this.#watch(() => this.#predicates.expressions.assigned(assignment.value, column));
      if (!direct || (queries.assignsInOrder && assigned.some((earlier) => sql.includes(earlier)))) return undefined;
      assignments.push([syntax.quoteIdentifier(column.name), sql]);
      assigned.push(this.#target.row.column(column));
    }
    return assignments;
  }

  /**
   * Conditions that need other tables choose keys in a subquery. The rest stay on the row itself, where a database
   * checks them again after it has waited for another writer.
   */
  #where(predicate: Predicate | undefined): string | undefined {
    const conditions = conjuncts(predicate).map((conjunct) => this.#watch(() => this.#predicates.predicate(conjunct)));
    const { row, table, joins, conditions: own } = this.#target;
    const direct = [...own, ...conditions.filter((condition) => condition.direct).map(({ sql }) => sql)];
    if (conditions.every((condition) => condition.direct)) return allOf(direct);

    const { composer, queries } = this.dialect;
    const key = row.key();
    // The table goes by its own name in there too, so that the same SQL means the subquery's row.
    const where = allOf([...own, ...conditions.map(({ sql }) => sql)]);
    const distinct = queries.subqueriesSeeWrites;
    const keys = composer.select({ distinct, columns: key, from: table, joins: joins.clauses, where });
    // A derived table with `distinct` is read whole before the first row is written.
    const chosen = distinct ? composer.select({ columns: ['*'], from: `(${keys}) as q` }) : keys;
    return allOf([...direct, `${tuple(key)} in (${chosen})`]);
  }

  /** Compiles something, and tells whether it can stand in the write itself. */
  #watch(compile: () => string): { readonly sql: string; readonly direct: boolean } {
    const [{ joins }, compilation] = [this.#target, this.#compilation];
    const [reads, opaqueReads] = [joins.reads, compilation.opaqueReads];
    const sql = compile();
    const risky = compilation.opaqueReads > opaqueReads && this.dialect.queries.subqueriesSeeWrites;
    return { sql, direct: joins.reads === reads && !risky };
  }
}

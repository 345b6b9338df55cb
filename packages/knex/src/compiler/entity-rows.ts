import type { Column, EntityType, Table, ToOneProperty } from '@perdure/core/internal';
import type { Compilation } from './compilation.js';
import { ancestry, equalColumns, forSubtype, typeFilter } from './row-conditions.js';

/** The row of one entity, as a statement reaches it. Tables are brought in when something of theirs is asked for. */
export abstract class EntityRow {
  readonly #steps = new Map<ToOneProperty, EntityRow>();

  protected constructor(
    readonly compilation: Compilation,
    readonly type: EntityType,
  ) {}

  /** Gives the value of the SQL that `read` makes from the alias of one of the entity's tables. */
  abstract read(table: Table, read: (alias: string) => string): string;

  protected abstract follow(step: Step): EntityRow;

  column(column: Column): string {
    return this.read(column.table, (alias) => this.compilation.column(alias, column));
  }

  key(): string[] {
    return this.type.key.parts.map(({ column }) => this.column(column));
  }

  /** The foreign key of an owning to-one. */
  reference(relation: ToOneProperty): string[] {
    const { columns } = relation.join.foreignKey;
    return columns.map((column) => forSubtype(this, relation.holder, column.table, this.column(column)));
  }

  step(relation: ToOneProperty): EntityRow {
    let row = this.#steps.get(relation);
    if (!row) this.#steps.set(relation, (row = this.follow(stepAlong(this, relation))));
    return row;
  }
}

/** How to find the row at the end of a to-one: `columns` of `table` equal `values`. */
interface Step {
  readonly type: EntityType;
  readonly table: Table;
  readonly columns: readonly Column[];
  /** Called each time the step's SQL is needed. */
  readonly values: () => readonly string[];
}

function stepAlong(holder: EntityRow, relation: ToOneProperty): Step {
  const { target, join } = relation;
  if (join.kind === 'holder-columns') {
    const table = target.tables[0]!;
    return { type: target, table, columns: table.primaryKey, values: () => holder.reference(relation) };
  }
  const { columns } = join.foreignKey;
  return { type: target, table: columns[0]!.table, columns, values: () => holder.key() };
}

/** The joins that hang on one source, in the order in which they were needed. */
export class JoinList {
  readonly clauses: string[] = [];
  /** Counts the reads of any joined table. */
  reads = 0;
}

export interface JoinedRowOptions {
  readonly table: Table;
  readonly alias: string;
  readonly joins: JoinList;
  /** The row is always there, as that of `from` is. */
  readonly certain: boolean;
  /** Reach to-ones by subqueries, because a lock would spread to every joined table. */
  readonly avoidJoins?: boolean;
}

/** A row whose first table is in the statement's `from` clause. */
export class JoinedRow extends EntityRow {
  readonly #aliases: Map<Table, string>;

  constructor(
    compilation: Compilation,
    type: EntityType,
    private readonly options: JoinedRowOptions,
  ) {
    super(compilation, type);
    this.#aliases = new Map([[options.table, options.alias]]);
  }

  /** The aliases of the tables in use that surely have a row, and whether any other is in use. */
  tablesInUse(): { readonly certain: string[]; readonly optional: boolean } {
    const certain = [...this.#aliases].filter(([table]) => this.type.tables.includes(table)).map(([, alias]) => alias);
    return { certain, optional: certain.length < this.#aliases.size };
  }

  read(table: Table, read: (alias: string) => string): string {
    const { joins, certain, table: first } = this.options;
    if (!certain || table !== first) joins.reads++;
    return read(this.#aliases.get(table) ?? this.#join(table));
  }

  #join(table: Table): string {
    const { compilation, options } = this;
    const alias = compilation.alias();
    const key = options.table.primaryKey.map((column) => compilation.column(options.alias, column));
    const kind = options.certain && this.type.tables.includes(table) ? 'inner' : 'left';
    const on = equalColumns(compilation, alias, table.primaryKey, key);
    options.joins.clauses.push(`${kind} join ${compilation.table(table, alias)} on ${on}`);
    this.#aliases.set(table, alias);
    return alias;
  }

  /** Always a left join: databases make it an inner one where the filter allows, and a dangling key loses no row. */
  protected follow(step: Step): EntityRow {
    const { compilation } = this;
    const { joins, avoidJoins } = this.options;
    if (avoidJoins) return new SubqueryRow(compilation, step);
    const alias = compilation.alias();
    const row = new JoinedRow(compilation, step.type, { table: step.table, alias, joins, certain: false });
    const on = stepCondition(row, alias, step);
    joins.clauses.push(`left join ${compilation.table(step.table, alias)} on ${on}`);
    return row;
  }
}

function stepCondition(row: EntityRow, alias: string, { type, table, columns, values }: Step): string {
  const keys = equalColumns(row.compilation, alias, columns, values());
  // Sibling types in one table may share a column, so a key alone may lead to a row of another type.
  const shared = ancestry(type).some((other) => other !== type && other.tables.includes(table));
  return shared && table === type.tables[0] ? `${keys} and ${typeFilter(row, [type])}` : keys;
}

/** A row of which each value is fetched by a subquery of its own. */
class SubqueryRow extends EntityRow {
  constructor(
    compilation: Compilation,
    private readonly way: Step,
  ) {
    super(compilation, way.type);
  }

  read(table: Table, read: (alias: string) => string): string {
    const { compilation, way } = this;
    const [alias, joins] = [compilation.alias(), new JoinList()];
    const row = new JoinedRow(compilation, way.type, { table: way.table, alias, joins, certain: true });
    const [value, where] = [row.read(table, read), stepCondition(row, alias, way)];
    const from = compilation.table(way.table, alias);
    return `(${compilation.dialect.composer.select({ columns: [value], from, joins: joins.clauses, where })})`;
  }

  protected follow(step: Step): EntityRow {
    return new SubqueryRow(this.compilation, step);
  }
}

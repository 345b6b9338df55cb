import { InvalidQueryError } from '@perdure/core';
import type { Column, ElementsProperty, EntityPath, Relation, Source, Table } from '@perdure/core/internal';
import type { Operand } from '../dialect/query-dialect.js';
import type { Compilation } from './compilation.js';
import { JoinedRow, JoinList, type EntityRow } from './entity-rows.js';
import { equalColumns, equalValues, typeFilter } from './row-conditions.js';

/** A source that has its place in a statement. */
export interface OpenSource {
  readonly row: JoinedRow;
  /** Its first table, with its alias. */
  readonly table: string;
  readonly joins: JoinList;
  /** What makes a row one of the source's: its type, and its tie to the holder. */
  readonly conditions: string[];
  holderKey: readonly Operand[];
  position: Operand | undefined;
}

export interface SourceOptions {
  /** It is the right side of a left join. */
  readonly optional?: boolean;
  readonly avoidJoins?: boolean;
  /** Its table goes by its own name, as that of a write must. */
  readonly unaliased?: boolean;
}

/** A table that pairs the keys of holders and targets. For a foreign key, that is the table which has it. */
export interface Edges {
  readonly table: Table;
  readonly holderColumns: readonly Column[];
  readonly targetColumns: readonly Column[];
  readonly position?: Column | undefined;
}

export function edgesOf({ join }: Relation | ElementsProperty): Edges {
  if (join.kind === 'link-table') return join;
  const { columns } = join.foreignKey;
  const { table } = columns[0]!;
  return join.kind === 'holder-columns'
    ? { table, holderColumns: table.primaryKey, targetColumns: columns }
    : { table, holderColumns: columns, targetColumns: table.primaryKey };
}

/** The sources that one level of a query can refer to. */
export class Scope {
  readonly #sources = new Map<number, OpenSource>();

  constructor(
    readonly compilation: Compilation,
    private readonly outer?: Scope,
    /** Gives a subquery or a `case` the same SQL each time, as `group by` and `distinct` need what is selected. */
    readonly compiled?: Map<object, Operand>,
  ) {}

  source(id: number): OpenSource {
    const source = this.#sources.get(id) ?? this.outer?.source(id);
    if (!source) throw new InvalidQueryError('The query refers to an entity that is not in its scope.');
    return source;
  }

  row({ source, via }: EntityPath): EntityRow {
    let row: EntityRow = this.source(source).row;
    for (const relation of via) row = row.step(relation);
    return row;
  }

  /** After an owning to-one, that is the foreign key, which needs no join. */
  key(path: EntityPath): Operand[] {
    const last = path.via.at(-1);
    if (last?.join.kind === 'holder-columns') {
      const holder = this.row({ source: path.source, via: path.via.slice(0, -1) });
      return this.#operands(holder.reference(last), last.join.foreignKey.columns);
    }
    const row = this.row(path);
    return this.#operands(row.key(), row.type.tables[0]!.primaryKey);
  }

  open(source: Source, { optional = false, avoidJoins = false, unaliased = false }: SourceOptions = {}): OpenSource {
    const { compilation } = this;
    const { entity } = source;
    const table = entity.tables[0]!;
    const alias = unaliased ? compilation.dialect.syntax.quoteIdentifier(table.name) : compilation.alias();
    const joins = new JoinList();
    const row = new JoinedRow(compilation, entity, { table, alias, joins, certain: !optional, avoidJoins });
    const opened: OpenSource = {
      row,
      table: compilation.table(table, unaliased ? undefined : alias),
      joins,
      conditions: entity.parent ? [typeFilter(row, [entity])] : [],
      holderKey: [],
      position: undefined,
    };
    if (source.origin) this.#tie(opened, source.origin.relation, source.origin.holder);
    this.#sources.set(source.id, opened);
    return opened;
  }

  #tie(source: OpenSource, relation: Relation | ElementsProperty, holderPath: EntityPath | undefined): void {
    const { compilation } = this;
    const { row, conditions } = source;
    const holder = holderPath && this.row(holderPath);
    const edges = edgesOf(relation);

    if (holder && relation.kind === 'to-one' && relation.join.kind === 'holder-columns') {
      conditions.push(equalValues(row.key(), holder.reference(relation)));
      source.holderKey = this.#operands(holder.key(), edges.holderColumns);
      return;
    }

    let column = (each: Column): string => row.column(each);
    if (relation.join.kind !== 'target-columns') {
      const alias = compilation.alias();
      const on = equalColumns(compilation, alias, edges.targetColumns, row.key());
      source.joins.clauses.push(`inner join ${compilation.table(edges.table, alias)} on ${on}`);
      column = (each) => compilation.column(alias, each);
    }
    const holderKey = edges.holderColumns.map(column);
    if (holder) conditions.push(equalValues(holderKey, holder.key()));
    else
      conditions.push(
        ...holderKey.filter((_, i) => edges.holderColumns[i]!.nullable).map((sql) => `${sql} is not null`),
      );
    source.holderKey = this.#operands(holderKey, edges.holderColumns);

    const position = edges.position ?? (relation.kind === 'to-one' ? undefined : relation.position?.column);
    source.position = position && compilation.operand(column(position), position);
  }

  #operands(values: readonly string[], columns: readonly Column[]): Operand[] {
    return values.map((sql, index) => this.compilation.operand(sql, columns[index]!));
  }
}

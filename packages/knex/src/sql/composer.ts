import { knex, type Knex } from 'knex';

/** Each part is finished SQL. */
export interface SelectParts {
  readonly distinct?: boolean | undefined;
  readonly columns: readonly string[];
  readonly from: string;
  readonly joins?: readonly string[];
  readonly where?: string | undefined;
  readonly groupBy?: readonly string[] | undefined;
  readonly having?: string | undefined;
  readonly orderBy?: readonly string[] | undefined;
  /** Limits and locks, which the builder cannot bind, or gets wrong. */
  readonly tail?: string;
}

export interface UpdateParts {
  readonly table: string;
  readonly set: readonly (readonly [column: string, value: string])[];
  readonly from?: string;
  readonly where?: string | undefined;
}

/**
 * Puts statements together with Knex's builder. Names go in as raw fragments that are already quoted, since the
 * builder would split them at dots and at " as ". It has a Knex of its own, with no connection, so that the
 * `wrapIdentifier` of a user's Knex does not rename what the mapping names.
 */
export class Composer {
  readonly #knex: Knex;

  constructor(client: string) {
    this.#knex = knex({
      client,
      useNullAsDefault: true,
      wrapIdentifier: (key, _quote, columns: Record<string, string>) => columns[key]!,
    });
  }

  select({ distinct, columns, from, joins = [], where, groupBy, having, orderBy, tail = '' }: SelectParts): string {
    const list = this.#raw(columns.join(', '));
    const builder = this.#knex.queryBuilder().from(this.#raw(from));
    void (distinct ? builder.distinct(list) : builder.select(list));
    for (const join of joins) void builder.joinRaw(join);
    if (where !== undefined) void builder.whereRaw(where);
    if (groupBy?.length) void builder.groupByRaw(groupBy.join(', '));
    if (having !== undefined) void builder.havingRaw(having);
    if (orderBy?.length) void builder.orderByRaw(orderBy.join(', '));
    return builder.toSQL().sql + tail;
  }

  /** `rows` is all that follows the table's name. */
  insert(table: string, rows: string): string {
    return this.#knex.queryBuilder().into(this.#raw(table)).insert(this.#raw(rows)).toSQL().sql;
  }

  update({ table, set, from, where }: UpdateParts): string {
    const columns = Object.fromEntries(set.map(([column], index) => [`c${index}`, column]));
    // The builder has `update ... from` for PostgreSQL only, so the clause rides on the last value.
    const values = set.map(([, value], index) => (from && index === set.length - 1 ? `${value} from ${from}` : value));
    const builder = this.#knex.queryBuilder().queryContext(columns).table(this.#raw(table));
    void builder.update(Object.fromEntries(values.map((value, index) => [`c${index}`, this.#raw(value)])));
    if (where !== undefined) void builder.whereRaw(where);
    return builder.toSQL().sql;
  }

  delete(table: string, where: string | undefined): string {
    const builder = this.#knex.queryBuilder().from(this.#raw(table)).delete();
    if (where !== undefined) void builder.whereRaw(where);
    return builder.toSQL().sql;
  }

  #raw(sql: string): Knex.Raw {
    return this.#knex.raw(sql);
  }
}

import { InvalidQueryError } from '@perdure/core';
import type { Parameter } from '@perdure/core/internal';
import type { Statement } from './statement.js';

/** How a database takes parameters. */
export interface Placeholders {
  /** `$1`, which may be used again, and not `?`. */
  readonly numbered: boolean;
  readonly limit: number;
}

/** Collects the values of one execution. */
export class Bindings {
  readonly values: unknown[] = [];
  /** Cleared where this execution's text or plan would be of no use to the next. */
  reusable = true;

  constructor(private readonly placeholders: Placeholders) {}

  /** Returns the placeholder. */
  add(value: unknown): string {
    const position = this.values.push(value);
    return this.placeholders.numbered ? `$${position}` : '?';
  }

  checkLimit(): void {
    if (this.values.length <= this.placeholders.limit) return;
    throw new InvalidQueryError(
      `This statement has ${this.values.length} values, and the database takes at most ${this.placeholders.limit}. ` +
        'Give them as a list to "in", which may be of any length.',
    );
  }
}

type ReadValue = (parameters: readonly Parameter[]) => unknown;
type RenderList = (parameters: readonly Parameter[], bindings: Bindings) => string;

/** A place that is filled for each execution: by one value, or by SQL that depends on a list. */
type Slot = { readonly value: ReadValue; readonly list?: never } | { readonly list: RenderList };

/** No database allows it in SQL, so unlike `?` it cannot be part of a name or a literal. */
const MARK = '\0';
const LONGEST_PREPARED = 30_000;

/** Hands out marks that stand for slots while SQL is put together, in any order and any number of times. */
export class Slots {
  readonly #slots: Slot[] = [];
  readonly #marks = new Map<string, string>();

  /** The same key gives the same mark, so that a database can see that two expressions are the same. */
  value(key: string, value: ReadValue): string {
    let mark = this.#marks.get(key);
    if (mark === undefined) this.#marks.set(key, (mark = this.#mark({ value })));
    return mark;
  }

  list(list: RenderList): string {
    return this.#mark({ list });
  }

  template(markedSql: string, placeholders: Placeholders, facts: StatementFacts): Template {
    const pieces = markedSql.split(MARK);
    const text = pieces.filter((_, index) => index % 2 === 0);
    const slots = pieces.filter((_, index) => index % 2 === 1).map((id) => this.#slots[Number(id)]!);
    return new Template(text, slots, placeholders, facts);
  }

  #mark(slot: Slot): string {
    return `${MARK}${this.#slots.push(slot) - 1}${MARK}`;
  }
}

/** Refuses SQL from outside that would be mistaken for a mark. */
export function checkedSql(sql: string): string {
  if (sql.includes(MARK)) throw new InvalidQueryError('SQL text cannot contain the NUL character.');
  return sql;
}

type StatementFacts = Pick<Statement, 'table' | 'wideIntegers'>;

/** A compiled statement that waits for its values. */
export class Template {
  /** Without lists, the text is the same for every execution. */
  readonly #fixed: { readonly sql: string; readonly readers: readonly ReadValue[] } | undefined;

  constructor(
    private readonly text: readonly string[],
    private readonly slots: readonly Slot[],
    private readonly placeholders: Placeholders,
    private readonly facts: StatementFacts,
  ) {
    if (slots.some((slot) => slot.list)) return;
    const readers = new Bindings(placeholders);
    const sql = this.#render((slot) => readers.add(slot.list ?? slot.value));
    readers.checkLimit();
    this.#fixed = { sql, readers: readers.values as ReadValue[] };
  }

  bind(parameters: readonly Parameter[]): Statement {
    if (this.#fixed) {
      const values = this.#fixed.readers.map((read) => read(parameters));
      return this.#statement(this.#fixed.sql, values, true);
    }
    const bindings = new Bindings(this.placeholders);
    const sql = this.#render((slot) =>
      slot.list ? slot.list(parameters, bindings) : bindings.add(slot.value(parameters)),
    );
    bindings.checkLimit();
    return this.#statement(sql, bindings.values, bindings.reusable);
  }

  #statement(sql: string, bindings: readonly unknown[], reusable: boolean): Statement {
    const { table, wideIntegers } = this.facts;
    return { sql, bindings, reusable: reusable && sql.length <= LONGEST_PREPARED, table, wideIntegers };
  }

  #render(fill: (slot: Slot) => string): string {
    const filled = this.placeholders.numbered && this.slots.length > 1 ? new Map<Slot, string>() : undefined;
    let sql = this.text[0]!;
    for (let index = 0; index < this.slots.length; index++) {
      const slot = this.slots[index]!;
      const filling = filled?.get(slot) ?? fill(slot);
      filled?.set(slot, filling);
      sql += filling + this.text[index + 1]!;
    }
    return sql;
  }
}

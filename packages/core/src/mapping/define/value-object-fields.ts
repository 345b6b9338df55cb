import { FieldBuilder, SPEC, type ElementsSpec, type EmbeddedSpec, type JoinTableOptions } from './field.js';
import type { FieldPath } from './relation-fields.js';

/**
 * A value object whose fields are columns of its holder's table.
 *
 * @example
 * ```ts
 * t.embedded(() => Address).prefix('ship_to_').nullable();
 * ```
 */
export class EmbeddedField<Value, Null = never> extends FieldBuilder<EmbeddedSpec, Value | Null, Value | Null> {
  /** It loads as null when all its columns are null. */
  nullable(): EmbeddedField<Value, null> {
    return new EmbeddedField({ ...this[SPEC], nullable: true });
  }

  /** Goes in front of each column's name in place of the property's name. It may be empty. */
  prefix(text: string): this {
    return this.with({ prefix: text });
  }

  /** Gives the whole names of some columns, for this use of the embeddable only. */
  columns(names: { readonly [Path in FieldPath<Value>]?: string }): this {
    return this.with({ columns: names });
  }
}

/**
 * An array of values or value objects, in a table of its own.
 *
 * @example
 * ```ts
 * t.elements(t.string(40).column('nickname')).joinTable({ name: 'nicknames' }).orderColumn();
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the base class uses them
export class ElementsField<Value, Gives> extends FieldBuilder<ElementsSpec, readonly Value[], Gives[]> {
  /** Names the table, and its column that refers to the entity. */
  joinTable(options: Omit<JoinTableOptions, 'inverseColumn'>): this {
    return this.with({ joinTable: options });
  }

  /** Stores each element's place in the array. Without it, elements load in order of their values. */
  orderColumn(name?: string): this {
    return this.with({ orderColumn: { name } });
  }
}

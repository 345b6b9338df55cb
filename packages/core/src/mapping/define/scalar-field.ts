import type { z } from 'zod';
import { FieldBuilder, SPEC, type ScalarSpec } from './field.js';

/**
 * A property that is kept in one column.
 *
 * @example
 * ```ts
 * t.string(254).nullable().unique().validate(z.email());
 * ```
 */
export class ScalarField<Value, Gives = never> extends FieldBuilder<ScalarSpec, Value, Gives> {
  /** Makes it the primary key, or with other `id()` fields a part of it. */
  id(): this {
    return this.with({ id: true });
  }

  /** Has the id made for a new entity: by default by an identity column, or for `t.uuid()` as a version 7 UUID. */
  generated(strategy?: 'identity' | 'sequence' | 'uuid'): this;
  /** Takes ids from a sequence with this name, which several entities may share. */
  generated(strategy: 'sequence', sequence: { readonly name?: string; readonly schema?: string }): this;
  generated(strategy?: 'identity' | 'sequence' | 'uuid', sequence?: { name?: string; schema?: string }): this {
    return this.with({ generated: { strategy, sequence } });
  }

  /** Counts the row's updates from 1, so that a write from stale data is refused. For `t.int()` and `t.bigint()`. */
  version(): this {
    return this.with({ version: true });
  }

  nullable(): ScalarField<Value | null, Gives | null> {
    return new ScalarField({ ...this[SPEC], nullable: true });
  }

  unique(): this {
    return this.with({ unique: true });
  }

  index(): this {
    return this.with({ index: true });
  }

  /** Names the column, exactly as the database spells it. */
  column(name: string): this {
    return this.with({ column: name });
  }

  /** Gives the column's earlier name, so that a migration renames it and keeps its data. */
  renamedFrom(column: string): this {
    return this.with({ renamedFrom: column });
  }

  /** Fills the property of a new entity that leaves it `undefined`. A value is also the column's default. */
  default(value: Value | (() => Value)): this {
    return this.with({ default: { value } });
  }

  /** Has the database fill the column when the property is `undefined`. The flush reads the value back. */
  defaultSql(expression: string): this {
    return this.with({ defaultSql: expression });
  }

  /** Makes it a generated column, which the database computes from the row and the flush reads back. */
  computed(expression: string): this {
    return this.with({ computed: expression });
  }

  /** Computes the value in each query, with no column. `{table}` stands for the entity's table. */
  formula(expression: string): this {
    return this.with({ formula: expression });
  }

  /** Never writes the column, and reads it back after each write. For one that a trigger or another field fills. */
  readOnly(): this {
    return this.with({ readOnly: true });
  }

  /** Checks each value that is not null before it is written. The value is stored as it is, not as the schema's output. */
  validate(schema: z.ZodType): this {
    return this.with({ validate: [...(this[SPEC].validate ?? []), schema] });
  }

  /** Is set to the time of the insert. */
  createdAt(): this {
    return this.with({ createdAt: true });
  }

  /** Is set to the time of the insert and of each update. */
  updatedAt(): this {
    return this.with({ updatedAt: true });
  }

  /** Is set to the ORM's `currentUser()` on insert. */
  createdBy(): this {
    return this.with({ createdBy: true });
  }

  /** Is set to the ORM's `currentUser()` on insert and on each update. */
  updatedBy(): this {
    return this.with({ updatedBy: true });
  }
}

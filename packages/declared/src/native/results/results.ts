import { ConfigurationError, type EntityClass } from '@perdure/core';
import type { EntityType } from '@perdure/core/internal';
import type { QuerySite } from '@perdure/repository/internal';
import type { QueryText } from '../../declaration/query-text.js';
import { entityRows, hasIdOf } from './entity-rows.js';
import { checkRows, plainRows, type RowSchema } from './plain-rows.js';
import type { ResultShape } from './result-shape.js';

export function areSameNames(left: readonly string[], right: readonly string[]): boolean {
  return left.length === right.length && left.every((name, index) => name === right[index]);
}

/** Decides what the rows of one native query become, from its `result` option and from the columns that it gives. */
export class Results {
  /** The entity that the rows are, or may be. */
  readonly type: EntityType;
  readonly #schema: RowSchema<unknown> | undefined;
  #last: { readonly columns: readonly string[]; readonly shape: ResultShape } | undefined;

  constructor(
    private readonly text: QueryText,
    site: QuerySite,
    private readonly option: unknown,
  ) {
    this.type = typeof option === 'function' ? site.runtime.metamodel.typeOf(option as EntityClass) : site.type;
    if (option === undefined || option === 'rows' || typeof option === 'function') return;
    if (typeof Reflect.get(Object(option) as object, 'safeParse') !== 'function') {
      throw new ConfigurationError(`In ${text.title}, "result" is 'rows', a Zod schema or the class of an entity.`, {
        entity: site.type.name,
      });
    }
    this.#schema = option as RowSchema<unknown>;
  }

  shapeOf(columns: readonly string[]): ResultShape {
    if (this.#last && areSameNames(this.#last.columns, columns)) return this.#last.shape;
    const { text, type, option } = this;
    // Only the id decides. Were a missing column to give plain rows, a new field would silently stop edits being saved.
    const areEntities = option === undefined ? hasIdOf(type, columns) : typeof option === 'function';
    const shape = areEntities ? entityRows(text, type, columns) : plainRows(text, columns);
    this.#last = { columns, shape };
    return shape;
  }

  /** A schema is the user's code, so this must run outside the context's queue. */
  check(items: unknown[]): unknown[] {
    return this.#schema ? checkRows(this.text, this.#schema, items) : items;
  }
}

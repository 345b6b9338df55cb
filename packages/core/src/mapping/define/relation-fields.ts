import type { Cascade } from '../../metamodel/entity-type.js';
import type { OnDelete } from '../../metamodel/table.js';
import { FieldBuilder, SPEC, type JoinTableOptions, type RelationSpec } from './field.js';

/** A property of `T`, or a dotted path into one of its embeddables. */
export type FieldPath<T> = (keyof T & string) | `${keyof T & string}.${string}`;

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- subclasses fix Target
abstract class RelationField<Target, Accepts, Gives> extends FieldBuilder<RelationSpec, Accepts, Gives> {
  /** Makes this the inverse side of the target's `property`, which decides how the relation is stored. */
  mappedBy(property: keyof Target & string): this {
    return this.with({ mappedBy: property });
  }

  /** Carries these operations on to the related entities. */
  cascade(...operations: readonly [Cascade | 'all', ...(Cascade | 'all')[]]): this {
    return this.with({ cascade: [...(this[SPEC].cascade ?? []), ...operations] });
  }

  /** Deletes an entity that is taken out of the relation, or whose holder is removed. For one-to-one and one-to-many. */
  orphanRemoval(): this {
    return this.with({ orphanRemoval: true });
  }

  /** What the database itself does to the row that has the foreign key, when the row that it refers to is deleted. */
  onDelete(action: OnDelete): this {
    return this.with({ onDelete: action });
  }

  /** Has the foreign key checked at commit. */
  deferrable(): this {
    return this.with({ deferrable: true });
  }

  /** Gives the earlier names of the foreign key's columns, so that a migration renames them and keeps their data. */
  renamedFrom(...columns: readonly [string, ...string[]]): this {
    return this.with({ renamedFrom: columns });
  }
}

/**
 * A reference to one entity.
 *
 * @example
 * ```ts
 * t.manyToOne(() => Author).column('written_by').nullable();
 * ```
 */
export class ToOneField<Target, Null = never> extends RelationField<Target, Target | Null, Target | Null> {
  /** Makes the target's key this entity's key, or with other `id()` fields a part of it. */
  id(): this {
    return this.with({ id: true });
  }

  nullable(): ToOneField<Target, null> {
    return new ToOneField({ ...this[SPEC], nullable: true });
  }

  /** Names the foreign key's columns: one for each column of the target's key, in that order. */
  column(...names: readonly [string, ...string[]]): this {
    return this.with({ column: names });
  }
}

/**
 * An array of entities.
 *
 * @example
 * ```ts
 * t.oneToMany(() => Book).mappedBy('author').cascade('all').orphanRemoval().orderBy('-year', 'title');
 * ```
 */
export class ToManyField<Target> extends RelationField<Target, readonly Target[], Target[]> {
  /** Keeps a one-to-many in columns of the members' table, for which their class has no property. */
  joinColumn(...names: readonly string[]): this {
    return this.with({ joinColumn: names });
  }

  /** Keeps the relation in a table of its own, as a many-to-many does by default. */
  joinTable(options: JoinTableOptions = {}): this {
    return this.with({ joinTable: options });
  }

  /** Sorts the members as they load; `-` in front sorts downwards. Without it, they load in order of their ids. */
  orderBy(...fields: readonly (FieldPath<Target> | `-${FieldPath<Target>}`)[]): this {
    return this.with({ orderBy: fields });
  }

  /** Stores each member's place in the array, so that it loads in the order that it was saved in. */
  orderColumn(name?: string): this {
    return this.with({ orderColumn: { name } });
  }
}

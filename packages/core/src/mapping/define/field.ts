import type { z } from 'zod';
import type { Cascade, EntityClass, ScalarProperty } from '../../metamodel/entity-type.js';
import type { OnDelete } from '../../metamodel/table.js';
import type { StorageType } from '../../metamodel/value-type.js';
import type { Conversion } from '../../values/custom.js';

/*
 * A field only records what was said about it, each modifier under its own name. Nothing is checked until the
 * metamodel is built, when a mistake can be reported with its class and property.
 */

export type TypeSpec =
  | { readonly kind: 'basic'; readonly storage: StorageType }
  | { readonly kind: 'json'; readonly schema: z.ZodType }
  | { readonly kind: 'array'; readonly element: unknown }
  | { readonly kind: 'custom'; readonly base: unknown; readonly conversion: Conversion<unknown, unknown> };

export interface ScalarSpec {
  readonly kind: 'scalar';
  readonly type: TypeSpec;
  readonly id?: true;
  readonly generated?: {
    readonly strategy: 'identity' | 'sequence' | 'uuid' | undefined;
    readonly sequence: { readonly name?: string; readonly schema?: string } | undefined;
  };
  readonly version?: true;
  readonly nullable?: true;
  readonly unique?: true;
  readonly index?: true;
  readonly column?: string;
  readonly renamedFrom?: string;
  readonly default?: { readonly value: unknown };
  readonly defaultSql?: string;
  readonly computed?: string;
  readonly formula?: string;
  readonly readOnly?: true;
  readonly validate?: readonly z.ZodType[];
  readonly createdAt?: true;
  readonly updatedAt?: true;
  readonly createdBy?: true;
  readonly updatedBy?: true;
  readonly hidden?: true;
}

export const AUDIT_MODIFIERS = [
  'createdAt',
  'updatedAt',
  'createdBy',
  'updatedBy',
] as const satisfies readonly ScalarProperty['audit'][];

/** The table that holds a collection. A column is a list of names where the key has several columns. */
export interface JoinTableOptions {
  readonly name?: string;
  readonly schema?: string;
  /** Refers to the entity that has the collection. */
  readonly column?: string | readonly string[];
  /** Refers to the member. */
  readonly inverseColumn?: string | readonly string[];
  readonly renamedFrom?: string;
}

export interface RelationSpec {
  readonly kind: 'manyToOne' | 'oneToOne' | 'oneToMany' | 'manyToMany';
  readonly target: () => EntityClass;
  readonly id?: true;
  readonly nullable?: true;
  readonly mappedBy?: string;
  readonly column?: readonly string[];
  readonly renamedFrom?: readonly string[];
  readonly joinColumn?: readonly string[];
  readonly joinTable?: JoinTableOptions;
  readonly cascade?: readonly (Cascade | 'all')[];
  readonly orphanRemoval?: true;
  readonly orderBy?: readonly string[];
  readonly orderColumn?: { readonly name: string | undefined };
  readonly onDelete?: OnDelete;
  readonly deferrable?: true;
  readonly hidden?: true;
}

export interface EmbeddedSpec {
  readonly kind: 'embedded';
  readonly target: () => EntityClass;
  readonly nullable?: true;
  readonly prefix?: string;
  readonly columns?: Readonly<Record<string, string | undefined>>;
  readonly hidden?: true;
}

export interface ElementsSpec {
  readonly kind: 'elements';
  readonly element: unknown;
  readonly joinTable?: JoinTableOptions;
  readonly orderColumn?: { readonly name: string | undefined };
  readonly hidden?: true;
}

export type FieldSpec = ScalarSpec | RelationSpec | EmbeddedSpec | ElementsSpec;

export const SPEC: unique symbol = Symbol('spec');
declare const TYPES: unique symbol;

/** How one property is stored. It fits a property whose values it `Accepts`, and that can hold what it `Gives`. */
export interface Field<in Accepts, out Gives> {
  readonly [SPEC]: FieldSpec;
  readonly [TYPES]?: { readonly accepts: (value: Accepts) => void; readonly gives: Gives };
}

/** A field never changes: each modifier returns a new one, so that fields can be shared between mappings. */
export abstract class FieldBuilder<Spec extends FieldSpec, Accepts, Gives> implements Field<Accepts, Gives> {
  declare readonly [SPEC]: Spec;
  declare readonly [TYPES]?: { readonly accepts: (value: Accepts) => void; readonly gives: Gives };

  constructor(spec: Spec) {
    this[SPEC] = spec;
  }

  /** Keeps the property out of what `serialize` gives. */
  hidden(): this {
    return this.with({ hidden: true } as Partial<Spec>);
  }

  protected with(change: Partial<Spec>): this {
    const Builder = this.constructor as new (spec: Spec) => this;
    return new Builder({ ...this[SPEC], ...change });
  }
}

export function specOf(field: unknown): FieldSpec | undefined {
  return (field as Partial<Field<never, unknown>> | null | undefined)?.[SPEC];
}

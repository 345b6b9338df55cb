import type { EntityClass, EntityType } from './entity-type.js';
import type { Sequence, Table } from './table.js';

/** All the mappings of one ORM, resolved and checked. */
export interface Metamodel {
  /** Parents come before their subtypes. */
  readonly entities: readonly EntityType[];
  /** Entity, link and element tables, and views. */
  readonly tables: readonly Table[];
  readonly sequences: readonly Sequence[];
  /** Throws a `MappingError` for anything but the class of a mapped entity. */
  typeOf(entityClass: EntityClass): EntityType;
  /** The type whose class is exactly the instance's. Undefined for anything else, plain data included. */
  typeOfInstance(instance: unknown): EntityType | undefined;
  typeNamed(name: string): EntityType | undefined;
  /** For an entity, just its type. For a mapped superclass, the highest entities below it. Else a `MappingError`. */
  typesBelow(entityClass: EntityClass): readonly EntityType[];
}

/** What the database can do, as far as mappings depend on it. Asking for more is a `MappingError`. */
export interface MappingFeatures {
  /** For messages only. */
  readonly databaseName: string;
  readonly schemas: boolean;
  readonly arrays: boolean;
  readonly nativeEnums: boolean;
  readonly deferrableForeignKeys: boolean;
  readonly deferrableUniques: boolean;
  readonly maxIdentifierBytes: number;
  readonly maxDecimalPrecision: number;
  readonly maxDecimalScale: number;
}

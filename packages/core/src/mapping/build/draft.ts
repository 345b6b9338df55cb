import { MappingError } from '../../errors/index.js';
import type { EntityClass, EntityType, Property, SlotProperty } from '../../metamodel/entity-type.js';
import type { MappingFeatures } from '../../metamodel/metamodel.js';
import type { Column, Sequence, Table } from '../../metamodel/table.js';
import type { StorageType } from '../../metamodel/value-type.js';
import type { EntityDefinition } from '../define/define.js';
import type { FieldSpec } from '../define/field.js';
import type { EntityOptions } from '../define/options.js';
import type { NamingStrategy } from '../naming.js';

/** A part of the metamodel while it is being built. Its parts refer to each other, so they are filled in steps. */
export type Draft<T> = { -readonly [Key in keyof T]: T[Key] extends readonly (infer Member)[] ? Member[] : T[Key] };

/** The place in the mappings that a message is about. */
export interface Site {
  readonly entity: string;
  readonly property?: string;
}

/** One definition, with the shape of its options checked. */
export interface Mapping {
  readonly kind: EntityDefinition['kind'];
  readonly class: EntityClass;
  readonly name: string;
  readonly options: EntityOptions<object>;
  readonly fields: ReadonlyMap<string, FieldSpec>;
}

export interface EntityDraft {
  readonly type: Draft<EntityType>;
  readonly mapping: Mapping;
  readonly parent: EntityDraft | undefined;
  /** The mapped superclasses between it and its parent, highest first, and then its own mapping. */
  readonly layers: readonly Mapping[];
  /** The fields of all the layers. */
  readonly fields: ReadonlyMap<string, FieldSpec>;
  /** Where its own columns go. */
  readonly table: TableDraft;
  /** A subclass in a single table: its columns are null in the rows of other classes. */
  readonly sharesTable: boolean;
  readonly own: Map<string, Property>;
  readonly shadows: SlotProperty[];
  /** For each key column, what follows a relation's name in the default name of a column that refers to it. */
  keyNameParts: readonly (readonly string[])[];
}

export interface TableDraft {
  readonly table: Draft<Table>;
  readonly site: Site;
  /** By the column's name in lower case, as some databases ignore case there. */
  readonly columns: Map<string, { readonly column: Draft<Column>; readonly claims: Claim[] }>;
}

/** What one field says about a column. Several may speak of the same one. */
export interface Claim {
  readonly site: Site;
  /** The highest entity type in whose rows the field uses the column. */
  readonly holder: EntityType;
  readonly role: 'value' | 'relation' | 'reader' | 'discriminator';
  readonly storage: StorageType;
  readonly nullable: boolean;
  readonly key?: boolean | undefined;
  readonly generated?: 'identity' | 'sequence' | 'uuid' | undefined;
  readonly default?: Column['default'];
  readonly computedSql?: string | undefined;
  readonly renamedFrom?: string | undefined;
  /** For a relation, the key column that it refers to. */
  readonly refersTo?: Column;
}

/** A constraint or index. Default names are given last, when all are known and clashes can be seen. */
export interface NameRequest {
  readonly subject: { name: string };
  readonly table: Table;
  readonly site: Site;
  readonly stem: string;
  readonly suffix: string;
  /** Tells it from every other. */
  readonly identity: string;
}

/** Everything that is known so far. */
export interface Build {
  readonly features: MappingFeatures;
  readonly naming: NamingStrategy;
  readonly mappings: ReadonlyMap<EntityClass, Mapping>;
  /** Parents first. */
  readonly entities: Map<EntityClass, EntityDraft>;
  readonly tables: TableDraft[];
  readonly sequences: { readonly sequence: Sequence; readonly site: Site }[];
  readonly nativeEnums: Map<string, readonly string[]>;
  readonly nameRequests: NameRequest[];
  nextId(): number;
}

export function describeSite({ entity, property }: Site): string {
  return property === undefined ? entity : `${entity}.${property}`;
}

/** `sentence` continues from the name of the class or property. */
export function mistake(site: Site, sentence: string, cause?: unknown): MappingError {
  return new MappingError(`${describeSite(site)} ${sentence}`, { ...site, cause });
}

export function siteOf(property: Property): Site {
  return { entity: property.holder.name, property: property.path.join('.') };
}

/** Refuses the first of these modifiers that the field has. `reason` follows "as" in the message. */
export function refuseModifiers<Spec extends FieldSpec>(
  site: Site,
  spec: Spec,
  modifiers: readonly (keyof Spec & string)[],
  reason: string,
): void {
  const found = modifiers.find((modifier) => spec[modifier] !== undefined);
  if (found !== undefined) throw mistake(site, `cannot have ${found}(), as ${reason}. Remove ${found}().`);
}

/** The key of a type that has none yet, and of the stand-in for a table of elements. */
const NO_KEY: EntityType['key'] = { properties: [], parts: [], generator: undefined };

export function blankType(
  id: number,
  name: string,
  entityClass: EntityClass,
  parent: EntityType | undefined,
): Draft<EntityType> {
  const type: Draft<EntityType> = {
    id,
    name,
    class: entityClass,
    root: undefined as never,
    parent,
    family: [],
    discriminator: undefined,
    tables: [],
    key: NO_KEY,
    version: undefined,
    properties: new Map(),
    slots: [],
    scalars: [],
    relations: [],
    elementCollections: [],
    create: undefined,
    isNew: undefined,
    hooks: {
      beforePersist: [],
      afterPersist: [],
      beforeUpdate: [],
      afterUpdate: [],
      beforeRemove: [],
      afterRemove: [],
      afterLoad: [],
    },
    validate: undefined,
    eventsProperty: undefined,
  };
  type.root = parent?.root ?? type;
  type.family.push(type);
  return type;
}

type Common = Pick<Property, 'id' | 'name' | 'path' | 'holder' | 'embeddedIn' | 'shadow' | 'hidden'>;

/** What every property has, for one that sits directly on its entity. */
export function propertyBase(build: Build, holder: EntityType, name: string, hidden: boolean | undefined): Common {
  return {
    id: build.nextId(),
    name,
    path: [name],
    holder,
    embeddedIn: undefined,
    shadow: false,
    hidden: hidden === true,
  };
}

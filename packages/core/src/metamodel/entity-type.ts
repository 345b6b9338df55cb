import type { ValidationIssue } from '../errors/index.js';
import type { Column, ForeignKey, Sequence, Table } from './table.js';
import type { StoredValue, ValueType } from './value-type.js';

/** A class whose instances are `T`. It may be abstract, and its constructor may take anything. */
export type EntityClass<T extends object = object> = abstract new (...args: never[]) => T;

/** A mapped class, resolved against all the others. Immutable once the metamodel is built. */
export interface EntityType {
  /** Unique in the metamodel. */
  readonly id: number;
  readonly name: string;
  readonly class: EntityClass;
  /** The top of its hierarchy of entities, or itself. Rows are identified within the root. */
  readonly root: EntityType;
  readonly parent: EntityType | undefined;
  /** Itself, then every type below it, parents first. */
  readonly family: readonly EntityType[];
  /** Set for every type of a hierarchy. `value` is absent for an abstract type. The column is in the root's table. */
  readonly discriminator: { readonly column: Column; readonly value: StoredValue | undefined } | undefined;
  /** The tables that hold one of its rows: the root's, then one for each joined level down to itself. */
  readonly tables: readonly Table[];
  readonly key: KeyMapping;
  readonly version: ScalarProperty | undefined;

  /** What the class declares or inherits, in mapping order, parents first. No shadows, no embedded leaves. */
  readonly properties: ReadonlyMap<string, Property>;
  /**
   * Everything that a snapshot holds: `slots[p.slot] === p`. It has the leaves of embeddables, and shadows.
   * A subtype's slots start with its parent's, as the very same objects.
   */
  readonly slots: readonly SlotProperty[];
  /** The scalars among the slots. */
  readonly scalars: readonly ScalarProperty[];
  /** The relations among the slots. */
  readonly relations: readonly Relation[];
  /** The element collections among the slots. */
  readonly elementCollections: readonly ElementsProperty[];

  /** The mapping's `create`. Without it, instances are made from the prototype and no constructor runs. */
  readonly create: (() => object) | undefined;
  readonly isNew: ((instance: object) => boolean) | undefined;
  /** Those for all entities first, then those of superclasses, then its own. */
  readonly hooks: Readonly<Record<HookName, readonly Hook[]>>;
  /** Checks of the whole entity. Undefined where the mapping has none. */
  readonly validate: ((instance: object) => readonly ValidationIssue[]) | undefined;
  /** The name of the unmapped array property in which an instance collects its domain events. */
  readonly eventsProperty: string | undefined;
}

export type HookName =
  'beforePersist' | 'afterPersist' | 'beforeUpdate' | 'afterUpdate' | 'beforeRemove' | 'afterRemove' | 'afterLoad';

/** A hook may return a promise. It reaches the current context through `orm.em` and repositories. */
export type Hook = (instance: object, event: HookEvent) => unknown;

/** What a hook is told besides the instance. */
export interface HookEvent {
  /** The name of the entity. */
  readonly entity: string;
  /** For the update hooks, the properties that changed. Otherwise empty. */
  readonly changed: readonly string[];
}

export interface KeyMapping {
  /** The fields marked `id()`. With several, users give an id as an object. */
  readonly properties: readonly (ScalarProperty | ToOneProperty)[];
  /** One for each column of the root table's primary key, in that order. */
  readonly parts: readonly KeyPart[];
  /** Only a key of one scalar is generated. */
  readonly generator:
    { readonly kind: 'identity' | 'uuid' } | { readonly kind: 'sequence'; readonly sequence: Sequence } | undefined;
}

/** Where one key column gets its value: a scalar if one maps the column, else part `index` of a related key. */
export interface KeyPart {
  readonly column: Column;
  readonly type: ValueType;
  readonly property: ScalarProperty | ToOneProperty;
  /** 0 for a scalar. */
  readonly index: number;
}

export type Relation = ToOneProperty | ToManyProperty;
export type SlotProperty = ScalarProperty | Relation | ElementsProperty;
export type Property = SlotProperty | EmbeddedProperty;

interface PropertyBase {
  /** Unique in the metamodel. */
  readonly id: number;
  /** Its name on the object that holds it. */
  readonly name: string;
  /** The names from the entity down to it: `['address', 'zip']` for a leaf, else `[name]`. */
  readonly path: readonly string[];
  /** The highest entity type that has it. Each entity below a mapped superclass gets its own copy. */
  readonly holder: EntityType;
  /** The embeddable that it is part of. */
  readonly embeddedIn: EmbeddedProperty | undefined;
  /**
   * The class has no such property, and the context keeps its value: the child's side of a `joinColumn`,
   * or the child's place in a list that has an order column. Its name is only for messages.
   */
  readonly shadow: boolean;
  /** Left out by `serialize`. */
  readonly hidden: boolean;
}

export interface ScalarProperty extends PropertyBase {
  readonly kind: 'scalar';
  readonly slot: number;
  readonly type: ValueType;
  /** Whether the property may be null while the object that holds it is there. */
  readonly nullable: boolean;
  /** Undefined for a formula. */
  readonly column: Column | undefined;
  /** SQL that computes the value, split where the alias of the holder's own table goes. */
  readonly formula: readonly string[] | undefined;
  /** False for read-only, computed and formula fields. */
  readonly writable: boolean;
  /**
   * When the database may have set the value, so that a flush reads it again: after an insert that left it
   * `undefined` (a default in SQL), or after every insert and update (computed, formula, read-only).
   */
  readonly readBack: 'never' | 'insert' | 'always';
  /** Gives the value for a new instance that has `undefined`. */
  readonly initialValue: (() => unknown) | undefined;
  readonly audit: 'createdAt' | 'updatedAt' | 'createdBy' | 'updatedBy' | undefined;
  /** The field's Zod schemas. Given a value that is not null and fits the type; throws `InvalidValue`. */
  readonly validate: ((value: unknown) => void) | undefined;
}

/** A value object kept in its holder's columns. A nullable one is null when all its leaves are. */
export interface EmbeddedProperty extends PropertyBase {
  readonly kind: 'embedded';
  readonly class: EntityClass;
  readonly create: (() => object) | undefined;
  readonly nullable: boolean;
  readonly properties: ReadonlyMap<string, ScalarProperty | EmbeddedProperty>;
  /** Every scalar below it, at any depth. */
  readonly leaves: readonly ScalarProperty[];
}

/** The holder's row has the target's key. `foreignKey.columns` match the target's key parts. */
export interface HolderColumns {
  readonly kind: 'holder-columns';
  readonly foreignKey: ForeignKey;
}

/** The target's row has the holder's key. `foreignKey.columns` match the holder's key parts. */
export interface TargetColumns {
  readonly kind: 'target-columns';
  readonly foreignKey: ForeignKey;
}

/** A table of key pairs, seen from one side. */
export interface LinkTable {
  readonly kind: 'link-table';
  readonly table: Table;
  readonly holderColumns: readonly Column[];
  readonly targetColumns: readonly Column[];
  /** The order column. Only the owning side has one. */
  readonly position: Column | undefined;
}

export type Cascade = 'persist' | 'merge' | 'remove' | 'refresh' | 'detach';

interface RelationBase extends PropertyBase {
  readonly slot: number;
  readonly target: EntityType;
  /** `remove` is also true under `orphanRemoval`. */
  readonly cascade: Readonly<Record<Cascade, boolean>>;
  readonly orphanRemoval: boolean;
  /** False where it has `mappedBy`. */
  readonly owning: boolean;
  /** The other side. Always there for `target-columns`, where it may be a shadow. */
  readonly opposite: Relation | undefined;
}

export interface ToOneProperty extends RelationBase {
  readonly kind: 'to-one';
  /** `target-columns` is the inverse side of a one-to-one. */
  readonly join: HolderColumns | TargetColumns;
  readonly nullable: boolean;
}

export interface ToManyProperty extends RelationBase {
  readonly kind: 'to-many';
  readonly join: TargetColumns | LinkTable;
  /** A one-to-many: a member has at most one holder. */
  readonly exclusive: boolean;
  /** Scalars of the target. The target's key always follows them. */
  readonly orderBy: readonly { readonly property: ScalarProperty; readonly desc: boolean }[];
  /** With `target-columns` and an order column: the nullable shadow on the target that holds it. */
  readonly position: ScalarProperty | undefined;
}

/** A list of scalars or embeddables, in a table of its own. */
export interface ElementsProperty extends PropertyBase {
  readonly kind: 'elements';
  readonly slot: number;
  /**
   * A stand-in type for one row of that table, so that queries treat it as any other source. It has no key parts
   * and is not among the metamodel's entities. Its only property is `element`, named `value`, and its slots are
   * that scalar or those leaves, and then `position`.
   */
  readonly target: EntityType;
  readonly element: ScalarProperty | EmbeddedProperty;
  readonly join: TargetColumns;
  /** The shadow on `target` for the order column. Without one, elements load in order of their values. */
  readonly position: ScalarProperty | undefined;
}

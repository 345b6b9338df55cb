import { InvalidQueryError, ValidationError, type ValidationIssue } from '@perdure/core';
import {
  hashValue,
  InvalidValue,
  isLoaded,
  isPlainObject,
  referencedKey,
  refuse,
  sourceTarget,
  stepTo,
  unknownProperty,
  type Column,
  type EmbeddedProperty,
  type EmbeddedTarget,
  type EntityType,
  type OrmRuntime,
  type Property,
  type ScalarProperty,
  type StoredValue,
  type ToOneProperty,
} from '@perdure/core/internal';

/** A value for a scalar, or for column `index` of an owning to-one. */
export interface ColumnValue {
  readonly property: ScalarProperty | ToOneProperty;
  readonly index: number;
  readonly value: StoredValue;
}

/** Collects the columns of a write that goes round the persistence context, checking values as a flush would. */
export class ColumnValues {
  readonly byColumn = new Map<Column, ColumnValue>();
  readonly #issues: ValidationIssue[] = [];

  constructor(private readonly type: EntityType) {}

  /** Throws one `ValidationError` for all the values that did not fit. */
  check(): void {
    if (this.#issues.length > 0) throw new ValidationError(this.#issues);
  }

  complain(property: Property, message: string, below: readonly (string | number)[] = []): void {
    this.#issues.push({ entity: this.type.name, path: [...property.path, ...below], message });
  }

  set(property: Property, value: unknown): void {
    if (property.kind === 'to-many' || property.kind === 'elements') {
      throw refuse(
        { subject: property },
        'is a collection, which only a flush can write. Load the entity, or save it.',
      );
    }
    if (value === undefined) {
      throw refuse({ subject: property }, 'is set to undefined. Pass null to clear it, or leave it out to keep it.');
    }
    if (value === null && !property.nullable) this.complain(property, 'must not be null');
    else if (property.kind === 'scalar') this.#setScalar(property, value);
    else if (property.kind === 'to-one') this.#setToOne(property, value);
    else this.#setEmbedded(property, value);
  }

  /** Sets the audit fields of the given kinds, where there is a value for them. */
  stamp(runtime: OrmRuntime, kinds: readonly ScalarProperty['audit'][]): void {
    let now: Date | undefined;
    for (const property of this.type.scalars) {
      if (!kinds.includes(property.audit) || this.byColumn.has(property.column!)) continue;
      const isTime = property.audit === 'createdAt' || property.audit === 'updatedAt';
      const value = isTime ? (now ??= runtime.now()) : runtime.currentUser();
      if (value !== undefined) this.set(property, value);
    }
  }

  #setScalar(property: ScalarProperty, value: unknown): void {
    if (!property.writable || !property.column)
      throw refuse({ subject: property }, 'is read-only, so it cannot be set.');
    try {
      const stored = value === null ? null : property.type.toStored(value);
      if (value !== null) property.validate?.(value);
      this.#put(property.column, { property, index: 0, value: stored });
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      for (const { message, path } of error.problems) this.complain(property, message, path);
    }
  }

  #setToOne(property: ToOneProperty, value: unknown): void {
    if (property.join.kind !== 'holder-columns') {
      throw refuse(
        { subject: property },
        `is the inverse side, so it has no column. Set it on ${property.target.name}.`,
      );
    }
    const key = value === null ? undefined : referencedKey(property, property.target, value);
    for (const [index, column] of property.join.foreignKey.columns.entries()) {
      // Clearing a relation leaves alone a column that it shares with the key or another required property.
      if (key || column.nullable) this.#put(column, { property, index, value: key ? key[index]! : null });
    }
  }

  #setEmbedded(property: EmbeddedProperty, value: unknown): void {
    if (value === null) {
      for (const leaf of property.leaves) if (leaf.writable) this.#setScalar(leaf, null);
      return;
    }
    const isInstance = value instanceof property.class;
    if (!isInstance && !isPlainObject(value)) {
      this.complain(property, `expected an instance of ${property.class.name} or a plain object`);
      return;
    }
    const fields = value as Record<string, unknown>;
    const unknown = isInstance ? undefined : Object.keys(fields).find((name) => !property.properties.has(name));
    if (unknown !== undefined) throw unknownProperty(this.#targetOf(property), unknown);
    for (const [name, inner] of property.properties) {
      const isGiven = isInstance ? fields[name] !== undefined && !isReadOnly(inner) : Object.hasOwn(fields, name);
      if (isGiven) this.set(inner, fields[name]);
      // Some of the rows may have no embeddable yet, and would be left with half of one.
      else if (mayBeAbsent(property) && !inner.nullable && !isReadOnly(inner)) this.complain(inner, 'is required');
    }
  }

  #targetOf(property: EmbeddedProperty): EmbeddedTarget {
    return stepTo(sourceTarget(this.type, 0), property) as EmbeddedTarget;
  }

  #put(column: Column, entry: ColumnValue): void {
    const earlier = this.byColumn.get(column);
    if (earlier && hashValue(earlier.value) !== hashValue(entry.value)) {
      this.complain(
        entry.property,
        `shares a column with ${earlier.property.path.join('.')}, and gives it another value`,
      );
    }
    this.byColumn.set(column, earlier ?? entry);
  }
}

function isReadOnly(property: Property): boolean {
  return property.kind === 'scalar' && !property.writable;
}

export function mayBeAbsent(embedded: EmbeddedProperty | undefined): boolean {
  for (let holder = embedded; holder; holder = holder.embeddedIn) if (holder.nullable) return true;
  return false;
}

/** The properties that plain data names, with their values. */
export function fieldsOfData(type: EntityType, method: string, data: unknown): [Property, unknown][] {
  if (!isPlainObject(data)) {
    throw new InvalidQueryError(`${method} takes a plain object of properties and their values.`, {
      entity: type.name,
    });
  }
  return Object.entries(data).map(([name, value]) => {
    const property = type.properties.get(name);
    if (!property) throw unknownProperty(sourceTarget(type, 0), name);
    return [property, value];
  });
}

/** The properties of an instance that have something to write. */
export function fieldsOfInstance(type: EntityType, instance: object): [Property, unknown][] {
  const fields: [Property, unknown][] = [];
  for (const [name, property] of type.properties) {
    const value = isLoaded(instance, name) ? (instance as Record<string, unknown>)[name] : undefined;
    const hasNoColumn =
      property.kind === 'to-many' || property.kind === 'elements' || (property.kind === 'to-one' && !property.owning);
    const isEmpty = value === null || (Array.isArray(value) && value.length === 0);
    if (value !== undefined && !isReadOnly(property) && !(hasNoColumn && isEmpty)) fields.push([property, value]);
  }
  return fields;
}

import type { ValidationIssue } from '../../errors/index.js';
import { leavesOf } from '../../context/edits.js';
import { readPath } from '../../context/property-access.js';
import type { ElementsProperty, EmbeddedProperty, EntityType, ScalarProperty } from '../../metamodel/entity-type.js';
import { InvalidValue, type StoredValue } from '../../metamodel/value-type.js';
import type { Row } from '../../store/batches.js';

type Path = readonly (string | number)[];

/** Turns values into their stored form, and gathers every reason why some cannot be. */
export class ValueChecker {
  readonly issues: ValidationIssue[] = [];

  refuse(type: EntityType, path: Path, message: string): void {
    const entity = type.name;
    // Each leaf of a missing embeddable finds it missing.
    const last = this.issues.at(-1);
    if (last?.entity !== entity || last.message !== message || last.path.join() !== path.join())
      this.issues.push({ entity, path, message });
  }

  /** `root` is the object where the property's path starts. A value that is refused gives null. */
  scalar(
    type: EntityType,
    property: ScalarProperty,
    root: object,
    value: unknown,
    place = pathOfProperty,
  ): StoredValue {
    if (property.embeddedIn && !this.#isPresent(type, property.embeddedIn, root, place)) return null;
    if (value === undefined || value === null) {
      if (!property.nullable) this.refuse(type, place(property), `is ${String(value)}, but the field is not nullable`);
      return null;
    }
    try {
      const stored = property.type.toStored(value);
      property.validate?.(value);
      return stored;
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      for (const problem of error.problems) this.refuse(type, [...place(property), ...problem.path], problem.message);
      return null;
    }
  }

  /** One row for each element, by the slots of its scalars. */
  elements(type: EntityType, property: ElementsProperty, value: unknown): Row[] {
    if (!Array.isArray(value)) {
      this.refuse(type, property.path, 'must be an array; use [] for none');
      return [];
    }
    return Array.from(value, (element: unknown, index) => {
      const root = { [property.element.name]: element };
      const place = (inner: ScalarProperty | EmbeddedProperty): Path => [
        ...property.path,
        index,
        ...inner.path.slice(1),
      ];
      return leavesOf(property).map((leaf) => this.scalar(type, leaf, root, readPath(root, leaf.path), place));
    });
  }

  #isPresent(type: EntityType, embedded: EmbeddedProperty, root: object, place: typeof pathOfProperty): boolean {
    if (embedded.embeddedIn && !this.#isPresent(type, embedded.embeddedIn, root, place)) return false;
    const value = readPath(root, embedded.path);
    if (value === undefined || value === null) {
      if (!embedded.nullable) this.refuse(type, place(embedded), `is ${String(value)}, but the field is not nullable`);
      return false;
    }
    if (typeof value === 'object' && !Array.isArray(value)) return true;
    this.refuse(type, place(embedded), `must be an instance of ${embedded.class.name}`);
    return false;
  }
}

function pathOfProperty(property: ScalarProperty | EmbeddedProperty): Path {
  return property.path;
}

import { ValidationError, type ValidationIssue } from '../errors/index.js';
import { misfit, type Fields } from '../context/property-access.js';
import type { EmbeddedProperty, EntityType, Property, Relation } from '../metamodel/entity-type.js';
import { isPlainObject } from '../metamodel/keys.js';
import { suggestName } from '../support/nearest-name.js';

/* The data that `merge(Class, data)` takes. */

/** Refuses names that the mapping does not have, since their values would be dropped. */
export function checkData(type: EntityType, data: Fields): void {
  const issues: ValidationIssue[] = [];
  const levels: { fields: Fields; properties: ReadonlyMap<string, Property>; path: readonly string[] }[] = [
    { fields: data, properties: type.properties, path: [] },
  ];
  const descend = (embedded: EmbeddedProperty, value: unknown, path: readonly string[]): void => {
    if (isPlainObject(value)) levels.push({ fields: value, properties: embedded.properties, path });
    else if (value !== undefined && value !== null && !(value instanceof embedded.class)) {
      issues.push({ entity: type.name, path, message: 'must be an object' });
    }
  };
  for (const { fields, properties, path } of levels) {
    for (const [name, value] of Object.entries(fields)) {
      const property = properties.get(name);
      if (!property) {
        issues.push({
          entity: type.name,
          path: [...path, name],
          message: `is not mapped. ${suggestName(name, properties.keys())}`,
        });
      } else if (property.kind === 'embedded') {
        descend(property, value, [...path, name]);
      } else if (property.kind === 'elements' && property.element.kind === 'embedded' && Array.isArray(value)) {
        for (const element of value) descend(property.element, element, [name]);
      }
    }
  }
  if (issues.length > 0) throw new ValidationError(issues);
}

/** Undefined where the data leaves the relation out. */
export function dataMembers(relation: Relation, value: unknown): readonly object[] | undefined {
  if (value === undefined) return undefined;
  if (relation.kind === 'to-one' && value === null) return [];
  const members: unknown = relation.kind === 'to-one' ? [value] : value;
  if (!Array.isArray(members)) throw misfit(relation, 'must be an array; use [] for none');
  if (members.every((member) => isPlainObject(member) || member instanceof relation.target.class))
    return members as object[];
  const [id] = relation.target.key.properties;
  throw misfit(
    relation,
    `must hold instances of ${relation.target.name} or objects with their fields, such as { ${id!.name}: ... }`,
  );
}

export function isOnlyId(type: EntityType, data: Fields): boolean {
  return Object.keys(data).every(
    (name) => data[name] === undefined || type.key.properties.some((id) => id.name === name),
  );
}

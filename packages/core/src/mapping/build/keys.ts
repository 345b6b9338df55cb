import type { KeyMapping, KeyPart, ScalarProperty, ToOneProperty } from '../../metamodel/entity-type.js';
import type { Column, Sequence } from '../../metamodel/table.js';
import type { FieldSpec, RelationSpec, ScalarSpec } from '../define/field.js';
import { fitName } from '../naming.js';
import { addForeignKey } from './constraints.js';
import { mistake, siteOf, type Build, type EntityDraft } from './draft.js';
import { checkSchemaName } from './identifiers.js';
import { targetOf } from './references.js';
import { strategyOf } from './scalar-rules.js';
import { addScalar, placementOn } from './scalars.js';
import { claimColumn } from './tables.js';
import { addToOne } from './to-one.js';

type IdField = readonly [name: string, spec: ScalarSpec | RelationSpec];

/** Keys come before all other fields, and a key that contains a relation after the key of its target. */
export function addKeys(build: Build): void {
  let waiting = [...build.entities.values()].filter((entity) => !entity.parent);
  while (waiting.length > 0) {
    const blocked: EntityDraft[] = [];
    for (const root of waiting) {
      if (unresolvedIdField(build, root) === undefined) addKey(build, root);
      else blocked.push(root);
    }
    if (blocked.length === waiting.length) {
      const root = blocked[0]!;
      throw mistake(
        { entity: root.type.name, property: unresolvedIdField(build, root) },
        'leads to a key that contains itself. Give one of the entities on the way an id of its own.',
      );
    }
    waiting = blocked;
  }
}

function isId(field: readonly [string, FieldSpec]): field is IdField {
  return 'id' in field[1];
}

function idFieldsOf(entity: EntityDraft): IdField[] {
  const fields: (readonly [string, FieldSpec])[] = [...entity.fields];
  return fields.filter(isId);
}

function unresolvedIdField(build: Build, root: EntityDraft): string | undefined {
  const isUnresolved = ([property, spec]: IdField): boolean =>
    spec.kind !== 'scalar' && targetOf(build, { entity: root.type.name, property }, spec).type.key.parts.length === 0;
  return idFieldsOf(root).find(isUnresolved)?.[0];
}

function addKey(build: Build, root: EntityDraft): void {
  const fields = idFieldsOf(root);
  if (fields.length === 0) {
    throw mistake({ entity: root.type.name }, 'has no id. Mark a field with id(), as in id: t.int().id().generated().');
  }
  const properties = fields.map(([name, spec]) => {
    const place = placementOn(root, name);
    if (spec.kind === 'scalar') return addScalar(build, place, spec);
    if (spec.mappedBy === undefined) return addToOne(build, root, name, spec);
    throw mistake(place.site, 'cannot be an id, as with mappedBy() it has no column. Remove one of the two.');
  });
  for (const property of properties) root.own.set(property.name, property);

  const parts = partsOf(properties);
  const key: KeyMapping = { properties, parts, generator: generatorOf(build, root, fields, properties) };
  const { table } = root.table;
  table.primaryKey = parts.map((part) => part.column);
  // The key was not yet known when its fields asked to be unique.
  table.uniques = table.uniques.filter(({ columns }) => !table.primaryKey.every((column) => columns.includes(column)));
  const keyNameParts = parts.length === 1 ? [['id']] : parts.map((part) => namePartsOf(build, part));

  for (const type of root.type.family) {
    const member = build.entities.get(type.class)!;
    member.type.key = key;
    member.keyNameParts = keyNameParts;
    if (member.parent) inheritKey(build, member, member.parent);
  }
}

function partsOf(properties: readonly (ScalarProperty | ToOneProperty)[]): KeyPart[] {
  const parts = new Map<Column, KeyPart>();
  for (const property of properties) {
    if (property.kind === 'scalar') {
      parts.set(property.column!, { column: property.column!, type: property.type, property, index: 0 });
      continue;
    }
    property.join.foreignKey.columns.forEach((column, index) => {
      if (!parts.has(column))
        parts.set(column, { column, type: property.target.key.parts[index]!.type, property, index });
    });
  }
  return [...parts.values()];
}

function namePartsOf(build: Build, { property, index }: KeyPart): string[] {
  if (property.kind === 'scalar') return [property.name];
  return [property.name, ...build.entities.get(property.target.class)!.keyNameParts[index]!];
}

function generatorOf(
  build: Build,
  root: EntityDraft,
  fields: readonly IdField[],
  properties: KeyMapping['properties'],
): KeyMapping['generator'] {
  for (const [index, [, spec]] of fields.entries()) {
    const property = properties[index]!;
    if (spec.kind !== 'scalar' || property.kind !== 'scalar') continue;
    const kind = strategyOf(spec, property.type.storage);
    if (!kind) continue;
    if (fields.length > 1) {
      throw mistake(
        siteOf(property),
        'cannot be generated, as it is one of several id fields. Assign it, or make it the only id.',
      );
    }
    return kind === 'sequence' ? { kind, sequence: sequenceOf(build, root, property, spec) } : { kind };
  }
  return undefined;
}

function sequenceOf(
  build: Build,
  { table: { table } }: EntityDraft,
  property: ScalarProperty,
  spec: ScalarSpec,
): Sequence {
  const site = siteOf(property);
  const options = spec.generated?.sequence;
  const name = options?.name ?? fitName(table.name, '_seq');
  const schema = checkSchemaName(build, site, options?.schema) ?? table.schema;
  const shared = build.sequences.find(({ sequence }) => sequence.name === name && sequence.schema === schema);
  if (shared) return shared.sequence;
  const sequence = { name, schema };
  build.sequences.push({ sequence, site });
  return sequence;
}

/** A joined subclass's table repeats the key, and its row goes when its parent's does. */
function inheritKey(build: Build, member: EntityDraft, parent: EntityDraft): void {
  const site = { entity: member.type.name };
  const [own] = idFieldsOf(member);
  if (own) {
    throw mistake(
      { ...site, property: own[0] },
      `cannot be an id, as a subclass has the key of ${member.type.root.name}. Remove id().`,
    );
  }
  if (member.sharesTable) return;

  const target = parent.table.table;
  const { keyColumn } = member.mapping.options;
  const names = [keyColumn ?? target.primaryKey.map((column) => column.name)].flat();
  if (names.length !== target.primaryKey.length) {
    throw mistake(
      site,
      `needs ${target.primaryKey.length} names in "keyColumn", one for each key column of ${parent.type.name}.`,
    );
  }
  const columns = target.primaryKey.map(({ storage, renamedFrom }, index) =>
    claimColumn(build, member.table, names[index]!, {
      site,
      holder: member.type,
      role: 'value',
      storage,
      nullable: false,
      key: true,
      renamedFrom: keyColumn === undefined ? renamedFrom : undefined,
    }),
  );
  member.table.table.primaryKey = columns;
  addForeignKey(build, site, member.table, { columns, target, onDelete: 'cascade', deferrable: false });
}

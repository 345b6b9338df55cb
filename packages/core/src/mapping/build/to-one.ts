import type { HolderColumns, ToOneProperty } from '../../metamodel/entity-type.js';
import type { RelationSpec } from '../define/field.js';
import { addUnique } from './constraints.js';
import { mistake, propertyBase, refuseModifiers, type Build, type EntityDraft } from './draft.js';
import { addReference, cascadesOf, targetOf } from './references.js';

/** An inverse side gets its `join` once every owning side is there. */
export function addToOne(build: Build, holder: EntityDraft, name: string, spec: RelationSpec): ToOneProperty {
  const site = { entity: holder.type.name, property: name };
  const target = targetOf(build, site, spec);
  if (spec.kind === 'manyToOne') {
    refuseModifiers(
      site,
      spec,
      ['mappedBy'],
      'a many-to-one has the column, and it is the one-to-many that is mapped by it',
    );
    refuseModifiers(site, spec, ['orphanRemoval'], 'others may refer to the same entity');
  }
  const owning = spec.mappedBy === undefined;
  return {
    ...propertyBase(build, holder.type, name, spec.hidden),
    kind: 'to-one',
    slot: -1,
    target: target.type,
    cascade: cascadesOf(spec),
    orphanRemoval: spec.orphanRemoval === true,
    owning,
    opposite: undefined,
    join: owning ? addColumns(build, holder, name, spec, target) : (undefined as never),
    nullable: !owning || spec.nullable === true,
  };
}

function addColumns(
  build: Build,
  holder: EntityDraft,
  name: string,
  spec: RelationSpec,
  target: EntityDraft,
): HolderColumns {
  const site = { entity: holder.type.name, property: name };
  if (spec.id) refuseModifiers(site, spec, ['nullable'], 'a key is never null');
  if (spec.onDelete === 'set null' && !spec.nullable) {
    throw mistake(site, `has onDelete('set null'), but may not be null. Add nullable(), or choose another action.`);
  }
  const { table } = holder;
  const foreignKey = addReference(build, {
    ...spec,
    site,
    holder: holder.type,
    table,
    target,
    names: spec.column,
    stem: name,
    nullable: holder.sharesTable || spec.nullable === true,
    key: spec.id,
    onDelete: spec.onDelete,
  });
  if (foreignKey.columns.every((column) => !column.nullable)) {
    refuseModifiers(site, spec, ['nullable'], 'all its columns are part of the key');
  }
  if (spec.kind === 'oneToOne') addUnique(build, site, table, foreignKey.columns);
  return { kind: 'holder-columns', foreignKey };
}

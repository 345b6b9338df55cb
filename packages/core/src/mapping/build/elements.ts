import type { ElementsProperty, EmbeddedProperty, ScalarProperty } from '../../metamodel/entity-type.js';
import type { ElementsSpec } from '../define/field.js';
import {
  blankType,
  describeSite,
  mistake,
  propertyBase,
  refuseModifiers,
  type Build,
  type EntityDraft,
} from './draft.js';
import { addEmbedded, IN_ENTITY, type EmbeddedRules } from './embedded.js';
import { defaultName } from './identifiers.js';
import { readField } from './read-definitions.js';
import { addCollectionTable, addReference } from './references.js';
import { addPosition, addScalar, type Placement } from './scalars.js';
import { assignSlots, slotsOf } from './slots.js';

const IN_ELEMENTS: EmbeddedRules = {
  refused: [...IN_ENTITY.refused, 'default', 'defaultSql', 'computed', 'formula', 'readOnly'],
  reason: 'it is part of an element collection, which is stored exactly as it is given',
};

export function addElements(build: Build, holder: EntityDraft, name: string, spec: ElementsSpec): ElementsProperty {
  const site = { entity: holder.type.name, property: name };
  const options = spec.joinTable ?? {};
  const table = addCollectionTable(build, holder, name, options);
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- nothing is ever an instance of the stand-in
  const target = blankType(build.nextId(), describeSite(site), class Element {}, undefined);
  const foreignKey = addReference(build, {
    site,
    holder: target,
    table,
    target: holder,
    names: options.column,
    stem: holder.type.name,
    nullable: false,
    onDelete: 'cascade',
  });

  const place: Placement = { site, holder: target, table, name: 'value', embeddedIn: undefined, optional: false };
  const position =
    spec.orderColumn &&
    addPosition(
      build,
      { ...place, name: '(position)' },
      spec.orderColumn.name ?? defaultName(build, site, 'column', ['position']),
    );
  if (position) table.table.primaryKey = [...foreignKey.columns, position.column!];
  const element = addElement(build, place, spec.element);

  target.tables = [table.table];
  target.properties = new Map([['value', element]]);
  assignSlots(target, [...slotsOf(element), ...(position ? [position] : [])]);
  return {
    ...propertyBase(build, holder.type, name, spec.hidden),
    kind: 'elements',
    slot: -1,
    target,
    element,
    join: { kind: 'target-columns', foreignKey },
    position,
  };
}

function addElement(build: Build, place: Placement, field: unknown): ScalarProperty | EmbeddedProperty {
  const { site } = place;
  const spec = readField(site, field);
  if (spec.kind !== 'scalar' && spec.kind !== 'embedded') {
    throw mistake(
      site,
      'needs a value or an embeddable inside t.elements(). For entities, use t.oneToMany() or t.manyToMany().',
    );
  }
  refuseModifiers(site, spec, ['nullable'], 'an element is never null');
  if (spec.hidden)
    throw mistake(site, 'has hidden() inside t.elements(), where it has no effect. Put it after t.elements(...).');
  if (spec.kind === 'embedded') return addEmbedded(build, place, { prefix: '', ...spec }, IN_ELEMENTS);
  refuseModifiers(site, spec, IN_ELEMENTS.refused, IN_ELEMENTS.reason);
  return addScalar(build, place, spec);
}

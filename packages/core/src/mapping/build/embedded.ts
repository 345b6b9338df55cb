import type { EntityClass, EmbeddedProperty, ScalarProperty } from '../../metamodel/entity-type.js';
import { suggestName } from '../../support/nearest-name.js';
import { AUDIT_MODIFIERS, type EmbeddedSpec, type FieldSpec, type ScalarSpec } from '../define/field.js';
import { fitName } from '../naming.js';
import { mistake, propertyBase, refuseModifiers, type Build, type Draft, type Mapping, type Site } from './draft.js';
import { strategyName } from './identifiers.js';
import {
  checkAssignable,
  checkedCreate,
  checkReadableWhenBlank,
  classBehind,
  superclassesOf,
} from './read-definitions.js';
import { addScalar, type Placement } from './scalars.js';

/** How the columns below an embedded field are named. */
interface Prefix {
  /** Taken as it is. */
  readonly text: string;
  /** The names of the fields since then, which go through the naming strategy. */
  readonly parts: readonly string[];
  /** Whole names from `columns()`, by the path from here. */
  readonly overrides: ReadonlyMap<string, string | undefined>;
}

export interface EmbeddedRules {
  /** Modifiers that its scalars may not have, and why. */
  readonly refused: readonly (keyof ScalarSpec)[];
  readonly reason: string;
}

export const IN_ENTITY: EmbeddedRules = {
  refused: ['id', 'generated', 'version', ...AUDIT_MODIFIERS],
  reason: 'it is part of an embeddable',
};

const NO_PREFIX: Prefix = { text: '', parts: [], overrides: new Map() };

/** Recursion is bounded by the mappings here, as an embeddable may not contain itself. */
export function addEmbedded(
  build: Build,
  place: Placement,
  spec: EmbeddedSpec,
  rules: EmbeddedRules,
  outer: Prefix = NO_PREFIX,
): EmbeddedProperty {
  const { site, holder, name, embeddedIn } = place;
  const mapping = embeddableBehind(build, place, spec);
  const properties = new Map<string, ScalarProperty | EmbeddedProperty>();
  const embedded: Draft<EmbeddedProperty> = {
    ...propertyBase(build, holder, name, spec.hidden ?? embeddedIn?.hidden),
    path: [...(embeddedIn?.path ?? []), name],
    embeddedIn,
    kind: 'embedded',
    class: mapping.class,
    create: checkedCreate(mapping),
    nullable: spec.nullable === true,
    properties,
    leaves: [],
  };

  const prefix = extendPrefix(build, place, spec, outer);
  for (const [part, field] of fieldsOf(build, mapping)) {
    const inner: Placement = {
      ...place,
      site: { entity: site.entity, property: `${site.property}.${part}` },
      name: part,
      embeddedIn: embedded,
      optional: place.optional || embedded.nullable,
    };
    checkAssignable(inner.site, mapping.class, part);
    if (!embedded.create) checkReadableWhenBlank(inner.site, mapping.class, part);
    const property = addPart(build, inner, field, rules, prefix);
    properties.set(part, property);
    embedded.leaves.push(...(property.kind === 'scalar' ? [property] : property.leaves));
  }
  checkOverrides(site, spec, embedded);
  return embedded;
}

function addPart(
  build: Build,
  place: Placement,
  spec: FieldSpec,
  rules: EmbeddedRules,
  prefix: Prefix,
): ScalarProperty | EmbeddedProperty {
  const { site, name } = place;
  if (spec.kind === 'embedded') return addEmbedded(build, place, spec, rules, prefix);
  if (spec.kind !== 'scalar') {
    throw mistake(
      site,
      `is t.${spec.kind}(), but an embeddable holds only values and other embeddables. Move it to the entity.`,
    );
  }
  refuseModifiers(site, spec, rules.refused, rules.reason);
  const prefixed = (given: string | undefined): string =>
    given !== undefined && prefix.parts.length === 0
      ? prefix.text + given
      : fitName(prefix.text + strategyName(build, site, 'column', [...prefix.parts, given ?? name]));
  // An earlier name is the embeddable's own too, so it gets the same prefix.
  const placed = spec.renamedFrom === undefined ? spec : { ...spec, renamedFrom: prefixed(spec.renamedFrom) };
  return addScalar(build, place, placed, prefix.overrides.get(name) ?? prefixed(spec.column));
}

function extendPrefix(build: Build, { site, name }: Placement, spec: EmbeddedSpec, outer: Prefix): Prefix {
  const overrides = new Map(Object.entries(spec.columns ?? {}));
  for (const [path, column] of outer.overrides) {
    if (path.startsWith(`${name}.`)) overrides.set(path.slice(name.length + 1), column);
  }
  const { text, parts } = outer;
  if (spec.prefix === undefined) return { text, parts: [...parts, name], overrides };
  if (spec.prefix === '') return { text, parts, overrides };
  const added = parts.length === 0 ? spec.prefix : strategyName(build, site, 'column', [...parts, spec.prefix]);
  return { text: text + added, parts: [], overrides };
}

function checkOverrides(site: Site, spec: EmbeddedSpec, embedded: EmbeddedProperty): void {
  const paths = embedded.leaves.map((leaf) => leaf.path.slice(embedded.path.length).join('.'));
  const unknown = Object.keys(spec.columns ?? {}).find((path) => !paths.includes(path));
  if (unknown !== undefined)
    throw mistake(site, `has no field "${unknown}" for columns(). ${suggestName(unknown, paths)}`);
}

function embeddableBehind(build: Build, { site, embeddedIn }: Placement, spec: EmbeddedSpec): Mapping {
  const target: EntityClass = classBehind(site, spec.target);
  const mapping = build.mappings.get(target);
  if (!mapping) {
    throw mistake(
      site,
      `embeds ${target.name}, which is not mapped. Add defineEmbeddable(${target.name}, { fields }) to "entities".`,
    );
  }
  if (mapping.kind !== 'embeddable') {
    throw mistake(
      site,
      `embeds the ${mapping.kind} ${mapping.name}. Use a relation, or define that class with defineEmbeddable.`,
    );
  }
  for (let above = embeddedIn; above; above = above.embeddedIn) {
    if (above.class === target)
      throw mistake(site, `embeds ${mapping.name} in itself, without end. Use t.json() or an entity.`);
  }
  return mapping;
}

/** An embeddable has the fields of the embeddables and mapped superclasses that it extends. */
function fieldsOf(build: Build, mapping: Mapping): Map<string, FieldSpec> {
  const above = superclassesOf(mapping.class).flatMap((each) => build.mappings.get(each) ?? []);
  const fields = new Map([...above.reverse(), mapping].flatMap((layer) => [...layer.fields]));
  if (fields.size === 0)
    throw mistake({ entity: mapping.name }, 'is an embeddable with nothing to store. Give it "fields".');
  return fields;
}

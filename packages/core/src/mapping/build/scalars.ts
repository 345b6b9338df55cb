import type { z } from 'zod';
import type { EmbeddedProperty, EntityType, ScalarProperty } from '../../metamodel/entity-type.js';
import type { Column } from '../../metamodel/table.js';
import { InvalidValue, type StoredValue, type ValueType } from '../../metamodel/value-type.js';
import { problemsOf } from '../../values/mismatch.js';
import { intType } from '../../values/numbers.js';
import { zodProblems } from '../../values/zod-problems.js';
import { AUDIT_MODIFIERS, type ScalarSpec } from '../define/field.js';
import { addIndex, addUnique } from './constraints.js';
import { mistake, propertyBase, type Build, type EntityDraft, type Site, type TableDraft } from './draft.js';
import { resolveType } from './field-types.js';
import { defaultName } from './identifiers.js';
import { checkScalarRules, strategyOf } from './scalar-rules.js';
import { claimColumn } from './tables.js';

/** Where a value goes: on an entity, in an embeddable, or in a table of elements. */
export interface Placement {
  readonly site: Site;
  readonly holder: EntityType;
  readonly table: TableDraft;
  readonly name: string;
  readonly embeddedIn: EmbeddedProperty | undefined;
  /** Some rows of the table do not have the property at all, so its column must allow null. */
  readonly optional: boolean;
}

export function placementOn({ type, table, sharesTable }: EntityDraft, name: string): Placement {
  const site = { entity: type.name, property: name };
  return { site, holder: type, table, name, embeddedIn: undefined, optional: sharesTable };
}

export function addScalar(build: Build, place: Placement, spec: ScalarSpec, columnName = spec.column): ScalarProperty {
  const { site, holder, name, embeddedIn } = place;
  const type = resolveType(build, site, spec.type);
  checkScalarRules(site, spec, type.storage);
  const validate = spec.validate && validatorOf(spec.validate);
  const constant = storedDefault(site, spec, type, validate);
  const writable = !(spec.readOnly || spec.computed || spec.formula);
  return {
    ...propertyBase(build, holder, name, spec.hidden ?? embeddedIn?.hidden),
    path: [...(embeddedIn?.path ?? []), name],
    embeddedIn,
    kind: 'scalar',
    slot: -1,
    type,
    nullable: spec.nullable === true,
    column: spec.formula ? undefined : addColumn(build, place, spec, columnName, type, constant),
    formula: spec.formula?.split('{table}'),
    writable,
    readBack: !writable ? 'always' : spec.defaultSql ? 'insert' : 'never',
    initialValue: writable ? initialValueOf(spec, type, constant) : undefined,
    audit: AUDIT_MODIFIERS.find((modifier) => spec[modifier]),
    validate,
  };
}

/** The shadow that holds a member's place in a list. */
export function addPosition(build: Build, place: Placement, columnName: string): ScalarProperty {
  const spec: ScalarSpec = { kind: 'scalar', type: { kind: 'basic', storage: intType.storage }, hidden: true };
  return { ...addScalar(build, place, spec, columnName), shadow: true, nullable: place.optional };
}

function addColumn(
  build: Build,
  { site, holder, table, name, optional }: Placement,
  spec: ScalarSpec,
  columnName: string | undefined,
  { storage }: ValueType,
  constant: StoredValue,
): Column {
  // A default on an optional column would fill it in the rows that do not have the property.
  const constantDefault = constant === null || (optional && !spec.readOnly) ? undefined : { value: constant };
  const column = claimColumn(build, table, columnName ?? defaultName(build, site, 'column', [name]), {
    site,
    holder,
    role: spec.readOnly ? 'reader' : 'value',
    storage,
    nullable: optional || spec.nullable === true,
    key: spec.id,
    generated: strategyOf(spec, storage),
    default: spec.defaultSql === undefined ? constantDefault : { sql: spec.defaultSql },
    computedSql: spec.computed,
    renamedFrom: spec.renamedFrom,
  });
  if (spec.unique) addUnique(build, site, table, [column]);
  if (spec.index) addIndex(build, site, table, [column]);
  return column;
}

function validatorOf(schemas: readonly z.ZodType[]): (value: unknown) => void {
  return (value) => {
    const problems = schemas.flatMap((schema) => zodProblems(schema, value));
    if (problems.length > 0) throw new InvalidValue(problems);
  };
}

/** Null unless the default is a value. */
function storedDefault(
  site: Site,
  spec: ScalarSpec,
  type: ValueType,
  validate: ScalarProperty['validate'],
): StoredValue {
  if (!spec.default) return null;
  const { value } = spec.default;
  if (typeof value === 'function' || (value === null && spec.nullable)) return null;
  let stored: StoredValue = null;
  const [problem] = problemsOf(() => {
    if (value === null || value === undefined) throw InvalidValue.because(`expected a value, got ${String(value)}`);
    stored = type.toStored(value);
    validate?.(value);
  });
  if (problem) throw mistake(site, `has a default that does not fit it: ${problem.message}. Change the default.`);
  return stored;
}

function initialValueOf(spec: ScalarSpec, type: ValueType, constant: StoredValue): (() => unknown) | undefined {
  if (!spec.default) return undefined;
  const { value } = spec.default;
  if (typeof value === 'function') return value as () => unknown;
  // Made anew each time, so that entities never share a Date, bytes or a JSON document.
  return () => (constant === null ? null : type.fromStored(constant));
}

import type { Cascade, EntityType } from '../../metamodel/entity-type.js';
import type { ForeignKey } from '../../metamodel/table.js';
import type { JoinTableOptions, RelationSpec } from '../define/field.js';
import { addForeignKey } from './constraints.js';
import { mistake, type Build, type EntityDraft, type Site, type TableDraft } from './draft.js';
import { defaultName } from './identifiers.js';
import { classBehind } from './read-definitions.js';
import { addTable, claimColumn } from './tables.js';

export function targetOf(build: Build, site: Site, spec: RelationSpec): EntityDraft {
  const targetClass = classBehind(site, spec.target);
  const target = build.entities.get(targetClass);
  if (target) return target;
  const { name } = targetClass;
  const kind = build.mappings.get(targetClass)?.kind;
  if (kind === 'embeddable') throw mistake(site, `refers to the embeddable ${name}. Use t.embedded(() => ${name}).`);
  if (kind) {
    throw mistake(
      site,
      `refers to ${name}, a mapped superclass with no table. Refer to an entity, or make ${name} one with "inheritance".`,
    );
  }
  throw mistake(site, `refers to ${name}, which is not mapped. Add defineEntity(${name}, { fields }) to "entities".`);
}

export function cascadesOf({
  cascade = [],
  orphanRemoval,
}: Pick<RelationSpec, 'cascade' | 'orphanRemoval'>): Record<Cascade, boolean> {
  const has = (operation: Cascade): boolean => cascade.includes('all') || cascade.includes(operation);
  return {
    persist: has('persist'),
    merge: has('merge'),
    remove: has('remove') || orphanRemoval === true,
    refresh: has('refresh'),
    detach: has('detach'),
  };
}

/** Columns that hold the key of an entity. */
export interface Reference {
  readonly site: Site;
  readonly holder: EntityType;
  readonly table: TableDraft;
  readonly target: EntityDraft;
  readonly names: string | readonly string[] | undefined;
  /** What the default names start with. */
  readonly stem: string;
  readonly nullable: boolean;
  readonly key?: boolean | undefined;
  readonly renamedFrom?: readonly string[] | undefined;
  readonly onDelete: ForeignKey['onDelete'] | undefined;
  readonly deferrable?: boolean | undefined;
}

export function addReference(build: Build, reference: Reference): ForeignKey {
  const { site, holder, table, target, stem, nullable, key, renamedFrom } = reference;
  const names =
    reference.names === undefined
      ? target.keyNameParts.map((parts) => defaultName(build, site, 'column', [stem, ...parts]))
      : [reference.names].flat();
  checkOnePerKeyColumn(site, target, names);
  if (renamedFrom) checkOnePerKeyColumn(site, target, renamedFrom);

  const columns = target.table.table.primaryKey.map((refersTo, index) =>
    claimColumn(build, table, names[index]!, {
      site,
      holder,
      role: 'relation',
      storage: refersTo.storage,
      nullable,
      key,
      refersTo,
      renamedFrom: renamedFrom?.[index] === names[index] ? undefined : renamedFrom?.[index],
    }),
  );
  const { onDelete = 'no action', deferrable = false } = reference;
  if (onDelete === 'set null' && columns.some((column) => !column.nullable)) {
    throw mistake(site, `has onDelete('set null'), but a column of it is part of the key. Choose another action.`);
  }
  return addForeignKey(build, site, table, { columns, target: target.table.table, onDelete, deferrable });
}

function checkOnePerKeyColumn(site: Site, { type, table }: EntityDraft, names: readonly string[]): void {
  const keyColumns = table.table.primaryKey.map((column) => column.name);
  if (names.length === keyColumns.length && new Set(names).size === names.length) return;
  throw mistake(
    site,
    `names the columns (${names.join(', ')}), but the key of ${type.name} is (${keyColumns.join(', ')}). ` +
      'Name a different column for each, in that order.',
  );
}

/** The table of a many-to-many or of an element collection. */
export function addCollectionTable(
  build: Build,
  holder: EntityDraft,
  property: string,
  options: JoinTableOptions,
): TableDraft {
  const site = { entity: holder.type.name, property };
  return addTable(build, site, {
    name: options.name ?? defaultName(build, site, 'table', [holder.type.name, property]),
    schema: options.schema ?? holder.table.table.schema,
    renamedFrom: options.renamedFrom,
    view: undefined,
  });
}

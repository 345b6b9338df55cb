import type { LinkTable, ToManyProperty, ToOneProperty } from '../../metamodel/entity-type.js';
import { intType } from '../../values/numbers.js';
import type { RelationSpec } from '../define/field.js';
import { addUnique } from './constraints.js';
import {
  describeSite,
  mistake,
  propertyBase,
  refuseModifiers,
  siteOf,
  type Build,
  type Draft,
  type EntityDraft,
} from './draft.js';
import { defaultName } from './identifiers.js';
import { addCollectionTable, addReference, cascadesOf, targetOf } from './references.js';
import { addPosition, placementOn } from './scalars.js';
import { claimColumn } from './tables.js';

/** It gets its `join` and its order once every entity has its own columns. */
export function addToMany(build: Build, holder: EntityDraft, name: string, spec: RelationSpec): ToManyProperty {
  const site = { entity: holder.type.name, property: name };
  const target = targetOf(build, site, spec);
  if (spec.kind === 'manyToMany') {
    refuseModifiers(site, spec, ['joinColumn', 'orphanRemoval'], 'a member of a many-to-many may have several holders');
  } else if (!spec.mappedBy && !spec.joinColumn && !spec.joinTable) {
    throw mistake(
      site,
      `does not say how it is stored. Add mappedBy() with the many-to-one of ${target.type.name} that points back, ` +
        'or if there is none, joinColumn() or joinTable().',
    );
  }
  if (spec.orderColumn) refuseModifiers(site, spec, ['orderBy'], 'orderColumn() decides its order');
  return {
    ...propertyBase(build, holder.type, name, spec.hidden),
    kind: 'to-many',
    slot: -1,
    target: target.type,
    cascade: cascadesOf(spec),
    orphanRemoval: spec.orphanRemoval === true,
    owning: spec.mappedBy === undefined,
    opposite: undefined,
    join: undefined as never,
    exclusive: spec.kind === 'oneToMany',
    orderBy: [],
    position: undefined,
  };
}

export function joinOwningToMany(build: Build, relation: Draft<ToManyProperty>, spec: RelationSpec): void {
  if (spec.joinColumn) joinByColumns(build, relation, spec, spec.joinColumn);
  else relation.join = addLinkTable(build, relation, spec);
}

function joinByColumns(
  build: Build,
  relation: Draft<ToManyProperty>,
  spec: RelationSpec,
  names: readonly string[],
): void {
  const site = siteOf(relation);
  refuseModifiers(site, spec, ['joinTable'], 'it has joinColumn()');
  const member = build.entities.get(relation.target.class)!;
  const foreignKey = addReference(build, {
    ...spec,
    site,
    holder: member.type,
    table: member.table,
    target: build.entities.get(relation.holder.class)!,
    names: names.length > 0 ? names : undefined,
    stem: relation.holder.name,
    nullable: true,
    onDelete: spec.onDelete,
  });
  if (!spec.orphanRemoval && foreignKey.columns.every((column) => !column.nullable)) {
    throw mistake(
      site,
      `is joined by the key of ${member.type.name}, so a member cannot exist outside it. Add orphanRemoval().`,
    );
  }
  const shadow: ToOneProperty = {
    ...propertyBase(build, member.type, `(holder in ${describeSite(site)})`, true),
    shadow: true,
    kind: 'to-one',
    slot: -1,
    target: relation.holder,
    cascade: cascadesOf({}),
    orphanRemoval: false,
    owning: true,
    opposite: relation,
    join: { kind: 'holder-columns', foreignKey },
    nullable: true,
  };
  member.shadows.push(shadow);
  relation.opposite = shadow;
  relation.join = { kind: 'target-columns', foreignKey };
}

function addLinkTable(build: Build, relation: ToManyProperty, spec: RelationSpec): LinkTable {
  const site = siteOf(relation);
  refuseModifiers(site, spec, ['renamedFrom'], 'it has a table, whose earlier name goes in joinTable({ renamedFrom })');
  if (spec.onDelete === 'set null')
    throw mistake(site, `has a join table, where onDelete('set null') is impossible. Choose another action.`);
  const holder = build.entities.get(relation.holder.class)!;
  const target = build.entities.get(relation.target.class)!;
  const options = spec.joinTable ?? {};
  const table = addCollectionTable(build, holder, relation.name, options);
  const side = { site, holder: holder.type, table, nullable: false, key: true, deferrable: spec.deferrable };

  const { columns: holderColumns } = addReference(build, {
    ...side,
    target: holder,
    names: options.column,
    stem: holder.type.name,
    onDelete: 'cascade',
  });
  const { columns: targetColumns } = addReference(build, {
    ...side,
    target,
    names: options.inverseColumn,
    stem: target === holder ? relation.name : target.type.name,
    onDelete: spec.onDelete ?? 'cascade',
  });
  if (targetColumns.some((column) => holderColumns.includes(column))) {
    throw mistake(
      site,
      'has one column for both sides of its join table. Name them apart with joinTable({ column, inverseColumn }).',
    );
  }
  table.table.primaryKey = [...holderColumns, ...targetColumns];
  if (relation.exclusive) addUnique(build, site, table, targetColumns);

  // Nullable, as a link that is made from the other side has no place in the list yet.
  const position =
    spec.orderColumn &&
    claimColumn(build, table, spec.orderColumn.name ?? defaultName(build, site, 'column', ['position']), {
      site,
      holder: holder.type,
      role: 'value',
      storage: intType.storage,
      nullable: true,
    });
  return { kind: 'link-table', table: table.table, holderColumns, targetColumns, position };
}

/** For a list whose members' own rows hold their places. */
export function addMemberPosition(build: Build, relation: Draft<ToManyProperty>, column: string | undefined): void {
  const site = siteOf(relation);
  const member = build.entities.get(relation.target.class)!;
  const place = { ...placementOn(member, `(position in ${describeSite(site)})`), site, optional: true };
  const name = column ?? defaultName(build, site, 'column', [relation.holder.name, relation.name, 'position']);
  relation.position = addPosition(build, place, name);
  member.shadows.push(relation.position);
}

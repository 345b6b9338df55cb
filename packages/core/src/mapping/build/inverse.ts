import type { Relation, ToManyProperty, ToOneProperty } from '../../metamodel/entity-type.js';
import { suggestName } from '../../support/nearest-name.js';
import type { RelationSpec } from '../define/field.js';
import { describeSite, mistake, refuseModifiers, siteOf, type Build, type Draft } from './draft.js';

const OWNING_KIND = {
  oneToOne: 'oneToOne',
  oneToMany: 'manyToOne',
  manyToMany: 'manyToMany',
  manyToOne: 'oneToMany',
} as const;

/** Pairs a relation that has `mappedBy` with its owning side, and stores it as that side does. */
export function joinInverse(
  build: Build,
  inverse: Draft<ToOneProperty> | Draft<ToManyProperty>,
  spec: RelationSpec,
  mappedBy: string,
): void {
  const site = siteOf(inverse);
  const owner: { opposite: Relation | undefined } & Pick<Relation, 'join'> = owningSide(build, inverse, spec, mappedBy);
  const reason = `${inverse.target.name}.${mappedBy} decides how the relation is stored`;
  refuseModifiers(site, spec, ['column', 'joinColumn', 'joinTable', 'renamedFrom', 'onDelete', 'deferrable'], reason);

  const { join } = owner;
  if (join.kind === 'link-table') {
    refuseModifiers(site, spec, ['orderColumn'], reason);
    const { table, holderColumns, targetColumns } = join;
    inverse.join = {
      kind: 'link-table',
      table,
      holderColumns: targetColumns,
      targetColumns: holderColumns,
      position: undefined,
    };
  } else {
    inverse.join = { kind: 'target-columns', foreignKey: join.foreignKey };
  }
  inverse.opposite = owner as Relation;
  owner.opposite = inverse;
}

function owningSide(build: Build, inverse: Relation, spec: RelationSpec, mappedBy: string): Relation {
  const site = siteOf(inverse);
  const { holder, target } = inverse;
  const owner = target.properties.get(mappedBy);
  const other = `${target.name}.${mappedBy}`;
  const wanted = `t.${OWNING_KIND[spec.kind]}(() => ${holder.name})`;
  if (!owner) {
    const candidates = [...target.properties.values()].filter(
      (each) => 'owning' in each && each.owning && each.target === holder,
    );
    const advice =
      candidates.length > 0
        ? suggestName(
            mappedBy,
            candidates.map((each) => each.name),
          )
        : `Map it as ${wanted}.`;
    throw mistake(site, `is mapped by ${other}, which is not a mapped field. ${advice}`);
  }
  const ownerSpec = build.entities.get(owner.holder.class)!.fields.get(mappedBy)!;
  if (!('owning' in owner) || ownerSpec.kind !== OWNING_KIND[spec.kind] || owner.target !== holder) {
    throw mistake(site, `is mapped by ${other}, which does not point back at it. That must be ${wanted}.`);
  }
  if (!owner.owning)
    throw mistake(site, `and ${other} both have mappedBy(). Remove it from the side that stores the relation.`);
  if (owner.holder !== target) {
    throw mistake(
      site,
      `is mapped by a field that ${target.name} inherits from ${owner.holder.name}. Refer to ${owner.holder.name} instead.`,
    );
  }
  if (owner.opposite) {
    throw mistake(site, `and ${describeSite(siteOf(owner.opposite))} are both mapped by ${other}. Keep one of them.`);
  }
  return owner;
}

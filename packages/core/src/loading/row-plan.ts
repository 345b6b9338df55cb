import { MappingError } from '../errors/index.js';
import { UNLOADED } from '../context/entity-record.js';
import { factoryOf, type Fields } from '../context/property-access.js';
import type { EntityType, Property, ScalarProperty, ToOneProperty } from '../metamodel/entity-type.js';
import type { StoredValue } from '../metamodel/value-type.js';
import { rowLayout } from '../query/row-layout.js';
import type { Row } from '../store/batches.js';
import { memoize } from '../support/memoize.js';
import type { InstanceMaker } from './instance-maker.js';

export interface ToOnePlan {
  readonly property: ToOneProperty;
  readonly keyAt: readonly number[];
  /** Where the target's discriminator is, if it can be of several classes. */
  readonly typeAt: number | undefined;
}

/** Where in a selected row the values of one concrete type are. */
export interface RowPlan {
  readonly type: EntityType;
  readonly create: () => Fields;
  readonly properties: readonly Property[];
  readonly scalars: readonly { readonly property: ScalarProperty; readonly at: number }[];
  readonly toOnes: readonly ToOnePlan[];
  /** Those that may refer to a later row of the same result, which then needs no reference. */
  readonly tiedLater: readonly ToOnePlan[];
  readonly tiedAtOnce: ReadonlyMap<Property, ToOnePlan>;
  readonly blankSnapshot: readonly unknown[];
  /** How many instances were made before there was a `maker`. */
  made: number;
  maker: InstanceMaker | undefined;
}

const typesByDiscriminator = memoize(
  (root: EntityType) =>
    new Map<StoredValue | undefined, EntityType>(root.family.map((type) => [type.discriminator?.value, type])),
);

/** The type that a discriminator value stands for. */
export function typeWithDiscriminator(base: EntityType, value: StoredValue): EntityType {
  const type = typesByDiscriminator(base.root).get(value);
  if (type && base.family.includes(type)) return type;
  throw new MappingError(
    `A row's ${base.discriminator!.column.name} column holds ${JSON.stringify(String(value))}, which is not the discriminator of ` +
      `${base.name} or of any class below it. Map a subclass with that value, or correct the row.`,
    { entity: base.name },
  );
}

/** Gives the plan for each row of a query for the type. */
export const rowPlanner: (selected: EntityType) => (row: Row, offset: number) => RowPlan = memoize((selected) => {
  const plans = new Map(selected.family.map((type) => [type, planFor(selected, type)]));
  if (!selected.discriminator) {
    const only = plans.get(selected)!;
    return () => only;
  }
  const at = rowLayout(selected).positions.get(selected.discriminator.column)!;
  return (row, offset) => plans.get(typeWithDiscriminator(selected, row[offset + at]!))!;
});

function planFor(selected: EntityType, type: EntityType): RowPlan {
  const { positions } = rowLayout(selected);
  const toOnes = type.relations.flatMap((property) =>
    property.kind === 'to-one' && property.join.kind === 'holder-columns'
      ? [
          {
            property,
            keyAt: property.join.foreignKey.columns.map((column) => positions.get(column)!),
            typeAt: positions.get(property),
          },
        ]
      : [],
  );
  // A reference whose key has a relation in it makes further references, which may be to any type.
  const tiedLater = toOnes.filter(
    ({ property: { target, shadow } }) =>
      shadow || target.root === type.root || target.key.properties.some(({ kind }) => kind === 'to-one'),
  );
  return {
    type,
    create: factoryOf(type),
    properties: [...type.properties.values()],
    scalars: type.scalars.map((property) => ({ property, at: positions.get(property.column ?? property)! })),
    toOnes,
    tiedLater,
    tiedAtOnce: new Map(toOnes.filter((toOne) => !tiedLater.includes(toOne)).map((toOne) => [toOne.property, toOne])),
    blankSnapshot: type.slots.map(() => UNLOADED),
    made: 0,
    maker: undefined,
  };
}

/** The key at these positions. Undefined if any part is null. */
export function keyAt(row: Row, offset: number, positions: readonly number[]): StoredValue[] | undefined {
  const key: StoredValue[] = positions.map((at) => row[offset + at]!);
  return key.includes(null) ? undefined : key;
}

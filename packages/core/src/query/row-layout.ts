import type { EntityType, ScalarProperty, ToOneProperty } from '../metamodel/entity-type.js';
import type { Column } from '../metamodel/table.js';
import type { StorageType } from '../metamodel/value-type.js';
import { memoize } from '../support/memoize.js';

/** One value of a selected entity. */
export type RowCell =
  /** The column may be in the table of a joined subtype. */
  | { readonly kind: 'column'; readonly column: Column; readonly storage: StorageType }
  | { readonly kind: 'formula'; readonly property: ScalarProperty; readonly storage: StorageType }
  /** The discriminator of the row that a polymorphic to-one points at, so that its reference has the right class. */
  | { readonly kind: 'target-type'; readonly relation: ToOneProperty; readonly storage: StorageType };

export interface RowLayout {
  /** The key columns come first. */
  readonly cells: readonly RowCell[];
  /** The position of a column, a formula or a polymorphic to-one's type. */
  readonly positions: ReadonlyMap<Column | ScalarProperty | ToOneProperty, number>;
}

/** What a query selects for an entity: enough to build an instance of the type or of any type below it. */
export const rowLayout: (type: EntityType) => RowLayout = memoize((type) => {
  const cells: RowCell[] = [];
  const positions = new Map<Column | ScalarProperty | ToOneProperty, number>();
  const add = (subject: Column | ScalarProperty | ToOneProperty, cell: RowCell): void => {
    if (!positions.has(subject)) positions.set(subject, cells.push(cell) - 1);
  };
  const addColumn = (column: Column): void => add(column, { kind: 'column', column, storage: column.storage });

  for (const part of type.key.parts) addColumn(part.column);
  if (type.discriminator) addColumn(type.discriminator.column);
  for (const property of type.family.flatMap((member) => member.slots)) {
    if (property.kind === 'scalar') {
      if (property.column) addColumn(property.column);
      else add(property, { kind: 'formula', property, storage: property.type.storage });
    } else if (property.kind === 'to-one' && property.join.kind === 'holder-columns') {
      property.join.foreignKey.columns.forEach(addColumn);
      const { discriminator, family } = property.target;
      if (discriminator && family.length > 1) {
        add(property, { kind: 'target-type', relation: property, storage: discriminator.column.storage });
      }
    }
  }
  return { cells, positions };
});

import type { Column, EntityType, Metamodel, SlotProperty, Table } from '@perdure/core/internal';

/** A table or some of its columns, in the words of the mapping. */
export interface Place {
  readonly entity?: string | undefined;
  /** Only where the columns are those of one property. */
  readonly property?: string | undefined;
  /** For a message: `Author.email`, `Book (title, author)`, `Author`, or else the name of the table. */
  readonly label: string;
}

export function describeColumns(metamodel: Metamodel, table: Table, columns: readonly Column[]): Place {
  const owner = metamodel.entities.find((type) => type.tables.includes(table));
  const slots = metamodel.entities.flatMap((type) => type.slots);
  if (!owner) {
    const collection = slots.find((slot) => ownTableOf(slot) === table);
    return collection ? placeOf(collection.holder, [collection]) : { label: table.name };
  }

  // A to-one comes first, as a key column may also be a scalar's. A shadow is known by the collection that it serves.
  const whole = slots.find((slot) => slot.kind === 'to-one' && sameColumns(columnsOf(slot), columns));
  const found = whole ? [whole] : columns.map((column) => propertyWith(slots, column));
  const properties = [...new Set(found)].flatMap((slot) => {
    if (slot?.shadow && slot.kind === 'to-one') return slot.opposite ?? [];
    return slot && !slot.shadow ? [slot] : [];
  });
  return placeOf(properties.at(-1)?.holder ?? owner, properties);
}

function propertyWith(slots: readonly SlotProperty[], column: Column): SlotProperty | undefined {
  const sharing = slots.filter((slot) => columnsOf(slot).includes(column));
  return sharing.find(({ kind }) => kind === 'scalar') ?? sharing[0];
}

function placeOf({ name: entity }: EntityType, properties: readonly SlotProperty[]): Place {
  const names = properties.map(({ path }) => path.join('.'));
  if (names.length === 1) return { entity, property: names[0], label: `${entity}.${names[0]!}` };
  return { entity, label: names.length === 0 ? entity : `${entity} (${names.join(', ')})` };
}

function ownTableOf(slot: SlotProperty): Table | undefined {
  if (slot.kind === 'elements') return slot.target.tables[0];
  return slot.kind === 'to-many' && slot.owning && slot.join.kind === 'link-table' ? slot.join.table : undefined;
}

function columnsOf(slot: SlotProperty): readonly Column[] {
  if (slot.kind === 'scalar') return slot.column ? [slot.column] : [];
  return slot.kind === 'to-one' && slot.join.kind === 'holder-columns' ? slot.join.foreignKey.columns : [];
}

function sameColumns(left: readonly Column[], right: readonly Column[]): boolean {
  return left.length > 0 && left.length === right.length && left.every((column) => right.includes(column));
}

import { defineEntity, t, type EntityManager } from 'perdure';

export class Shelf {
  id!: number;
  version!: number;
  items: Item[] = [];
  labels: Label[] = [];
  /** With `Item.shelf` it makes a cycle. */
  display: Item | null = null;
  constructor(public name: string) {}
}

export class Item {
  id!: number;
  constructor(
    public name: string,
    public shelf: Shelf,
  ) {
    shelf.items.push(this);
  }
}

export class Label {
  constructor(public id: string) {}
}

export const entities = [
  defineEntity(Shelf, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      name: t.string(40).unique(),
      items: t
        .oneToMany(() => Item)
        .mappedBy('shelf')
        .cascade('all')
        .orphanRemoval(),
      labels: t.manyToMany(() => Label).cascade('persist', 'merge'),
      display: t.manyToOne(() => Item).nullable(),
    },
  }),
  defineEntity(Item, {
    fields: { id: t.int().id().generated(), name: t.string(200), shelf: t.manyToOne(() => Shelf) },
  }),
  defineEntity(Label, { fields: { id: t.string(40).id() } }),
];

/** Changes the stocked shop with every kind of write. Returns the new shelf. */
export async function rearrange(em: EntityManager): Promise<Shelf> {
  const old = (await em.find(Shelf, -1, { load: ['items', 'labels'] }))!;
  const [kept] = old.items.splice(0);
  old.name = 'renamed';
  old.labels = [];
  const shelf = new Shelf('new');
  shelf.display = new Item('added', shelf);
  shelf.labels.push(new Label('fresh'));
  shelf.items.push(Object.assign(kept!, { name: 'moved', shelf }));
  return em.persist(shelf);
}

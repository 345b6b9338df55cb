import { defineEntity, t } from 'perdure';
import type { TestDatabase } from '../support/index.js';

export class Owner {
  constructor(
    public id: number,
    public name = `owner ${id}`,
  ) {}
}

export class Item {
  id!: number;
  version!: number;
  owner: Owner | null = null;
  note: string | null = null;
  constructor(
    public name: string,
    public count = 0,
  ) {}
}

export const entities = [
  defineEntity(Owner, { fields: { id: t.int().id(), name: t.string(20) } }),
  defineEntity(Item, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      name: t.string(20).unique(),
      count: t.int(),
      note: t.text().nullable(),
      owner: t.manyToOne(() => Owner).nullable(),
    },
  }),
];

export async function storedNames(db: Pick<TestDatabase, 'sql'>): Promise<unknown[]> {
  return (await db.sql('select "name" from "item" order by "name"')).map(({ name }) => name);
}

/** A promise that the test resolves. */
export function gate(): { readonly opened: Promise<void>; readonly open: () => void } {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { opened, open };
}

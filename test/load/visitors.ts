import { defineEntity, t } from 'perdure';

export class Visitor {
  visits = 0;
  notes: Note[] = [];
  constructor(
    public id: number,
    public name: string,
  ) {}
}

export class Note {
  id!: number;
  constructor(
    public text: string,
    public visitor: Visitor,
  ) {}
}

export const entities = [
  defineEntity(Visitor, {
    fields: {
      id: t.int().id(),
      name: t.string(40),
      visits: t.int(),
      notes: t
        .oneToMany(() => Note)
        .mappedBy('visitor')
        .cascade('all')
        .orphanRemoval(),
    },
  }),
  defineEntity(Note, {
    fields: { id: t.int().id().generated(), text: t.string(40), visitor: t.manyToOne(() => Visitor) },
  }),
];

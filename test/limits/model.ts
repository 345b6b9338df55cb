import { defineEntity, t } from 'perdure';

export class Person {
  parent: Person | null = null;
  children: Person[] = [];
  constructor(
    public id: number,
    public name: string,
  ) {}
}

export const entities = [
  defineEntity(Person, {
    fields: {
      id: t.int().id(),
      name: t.string(200),
      parent: t.manyToOne(() => Person).nullable(),
      children: t.oneToMany(() => Person).mappedBy('parent'),
    },
  }),
];

import { defineEmbeddable, defineEntity, t } from 'perdure';

/** A name that would break out of any string in generated code. */
export const AWKWARD = '`${"\'\\]; throw 1; //';

export class Size {
  constructor(public width: number) {}
}

export class Ship {
  crates: Crate[] = [];
  constructor(public id: number) {}
}

export class Port {
  constructor(public id: number) {}
}

/** It has a property of every kind. */
export class Crate {
  version!: number;
  [AWKWARD] = 'plain';
  price = '1.50';
  packedAt: Date | null = new Date(0);
  bytes = new Uint8Array([1]);
  size = new Size(1);
  marks = ['up'];
  port: Port | null = null;
  next: Crate | null = null;
  visited: Port[] = [];
  constructor(public id: number) {}
}

export class ColdCrate extends Crate {
  degrees = -5;
}

export const entities = [
  defineEmbeddable(Size, { fields: { width: t.int() } }),
  defineEntity(Port, { fields: { id: t.int().id() } }),
  defineEntity(Ship, {
    fields: {
      id: t.int().id(),
      crates: t
        .oneToMany(() => Crate)
        .joinColumn('ship_id')
        .cascade('persist'),
    },
  }),
  defineEntity(Crate, {
    inheritance: 'single-table',
    discriminatorValue: 'dry',
    fields: {
      id: t.int().id(),
      version: t.int().version(),
      [AWKWARD]: t.string(10).column('awkward'),
      price: t.decimal(5, 2),
      packedAt: t.timestamp().nullable(),
      bytes: t.binary(),
      size: t.embedded(() => Size),
      marks: t.elements(t.string(10)),
      port: t.manyToOne(() => Port).nullable(),
      next: t.manyToOne(() => Crate).nullable(),
      visited: t.manyToMany(() => Port),
    },
  }),
  defineEntity(ColdCrate, { discriminatorValue: 'cold', fields: { degrees: t.int() } }),
];

export const CRATES = 300;

/** One ship, whose crates are alike but for their ids and classes. Each refers to the one after it. */
export function cargo(): [Ship, Port, Port] {
  const [ship, port] = [new Ship(1), new Port(1)];
  ship.crates = Array.from({ length: CRATES }, (_, index) => new (index % 2 ? ColdCrate : Crate)(index + 1));
  ship.crates.forEach((crate, index) => Object.assign(crate, { port, next: ship.crates[index + 1] ?? null }));
  return [ship, port, new Port(2)];
}

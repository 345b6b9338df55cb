/*
 * A model as the property test sees it: described by hand and held in memory, so that the expected answers owe nothing
 * to the mappings or to the code under test.
 */

export type ValueKind = 'number' | 'decimal' | 'text' | 'code' | 'boolean' | 'timestamp';

export type Field =
  | ValueKind
  | { readonly one: string }
  | { readonly many: string }
  | { readonly embedded: string }
  | { readonly values: ValueKind };

export interface Shape {
  readonly class: abstract new (...args: never[]) => object;
  /** With the inherited ones. */
  readonly fields: Readonly<Record<string, Field>>;
  /** The values of its key columns. An embeddable has none. */
  readonly key?: (entity) => unknown[];
  readonly subtypes?: readonly string[];
}

export interface World {
  readonly shapes: Readonly<Record<string, Shape>>;
  /** Every instance of each shape. */
  readonly instances: Readonly<Record<string, readonly object[]>>;
  readonly compareText: (left: string, right: string) => number;
  readonly nullsSort: 'first' | 'last';
}

export const valueAt = (subject, path: readonly string[]) =>
  path.reduce((value, name) => value?.[name], subject) ?? null;

export function compareValues(world: World, kind: ValueKind, left, right): number {
  return kind === 'text' || kind === 'code' ? world.compareText(left, right) : Math.sign(Number(left) - Number(right));
}

/** Finds every instance that `roots` lead to, and asks the database how it orders their texts. */
export async function worldOf(db, shapes: World['shapes'], roots: readonly object[]): Promise<World> {
  const reached = new Set(roots);
  const texts = new Set<string>();
  for (const instance of reached) {
    for (const value of Object.values(instance).flat()) {
      if (typeof value === 'string') texts.add(value).add(value.toLowerCase());
      else if (Object.values(shapes).some((shape) => value instanceof shape.class)) reached.add(value);
    }
  }
  const instances = Object.entries(shapes).map(([name, shape]) => [
    name,
    [...reached].filter((one) => one instanceof shape.class),
  ]);

  // PostgreSQL orders text by the locale of its cluster; the others, in tables that createSchema made, by code point.
  const ordered =
    db.name === 'postgres'
      ? (
          await db.sql('select v from json_array_elements_text(?) as t(v) order by v', [JSON.stringify([...texts])])
        ).map(({ v }) => v)
      : [...texts].sort((left, right) => Buffer.compare(Buffer.from(left), Buffer.from(right)));
  const ranks = new Map<string, number>(ordered.map((text, rank) => [text, rank]));
  return {
    shapes,
    instances: Object.fromEntries(instances),
    compareText: (left, right) => Math.sign(ranks.get(left)! - ranks.get(right)!),
    nullsSort: db.name === 'postgres' ? 'last' : 'first',
  };
}

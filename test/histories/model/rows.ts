import { isVersioned, kindOf, relationsOf, scalarsOf, type Kind, type Side } from './schema.js';

export interface Row {
  id?: unknown;
  version?: number;
  values: Record<string, number | null>;
  /** Sorted labels, by the name of the relation. */
  parents: Record<string, string[]>;
}

/** Every table, by label. */
export type Rows = Map<string, Row>;

/** A scalar, the label in a to-one, or whether one member is in a collection. */
export type Value = number | string | boolean | null;

export interface Edit {
  property: string;
  side?: Side;
  member?: string;
  before: Value;
  after: Value;
}

export function emptyRow(kind: Kind): Row {
  return {
    version: isVersioned(kind) ? 1 : undefined,
    values: Object.fromEntries(scalarsOf(kind).map((name) => [name, name === 'score' ? 0 : null])),
    parents: Object.fromEntries(relationsOf(kind).map(({ name }) => [name, []])),
  };
}

export function copyRows(rows: Rows): Rows {
  return new Map(
    [...rows].map(([label, row]) => [label, { ...row, values: { ...row.values }, parents: { ...row.parents } }]),
  );
}

export const labelsOf = (rows: Rows, kind: Kind) => [...rows.keys()].filter((label) => label.startsWith(kind)).sort();

/** The labels that a property holds, according to the rows. */
export function linked(rows: Rows, label: string, { relation, of }: Side): string[] {
  if (of === 'child') return rows.get(label)?.parents[relation.name] ?? [];
  const children: string[] = [];
  for (const [child, { parents }] of rows)
    if (parents[relation.name]?.includes(label) && child.startsWith(relation.child)) children.push(child);
  return children.sort();
}

export function storedValue(
  rows: Rows,
  label: string,
  { property, side, member }: Omit<Edit, 'before' | 'after'>,
): Value {
  if (!side) return (rows.get(label) ?? emptyRow(kindOf(label))).values[property];
  const labels = linked(rows, label, side);
  return side.many ? labels.includes(member!) : (labels[0] ?? null);
}

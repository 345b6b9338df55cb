import type {
  ColumnDescription,
  Constraint,
  EnumDescription,
  QualifiedName,
  TableDescription,
  ViewDescription,
} from '../description/description.js';
import type { MappedSequence } from '../description/mapped-schema.js';

/** One thing before and after. Without `from` it is created, and without `to` it is dropped. */
export interface Pair<Item> {
  readonly from: Item | undefined;
  readonly to: Item | undefined;
}

/** Both ends of a change are described in full, so that turning it round gives the way back. */
export interface SchemaChange {
  readonly namespaces: readonly Pair<string>[];
  readonly enums: readonly Pair<EnumDescription>[];
  readonly sequences: readonly Pair<QualifiedName & Partial<Pick<MappedSequence, 'fills'>>>[];
  readonly tables: readonly TableChange[];
  readonly views: readonly Pair<ViewDescription>[];
}

export interface TableChange extends Pair<TableDescription> {
  /** All the columns of a table that stays. */
  readonly columns: readonly ColumnChange[];
  /** Of `from`, in its names. */
  readonly dropped: readonly Constraint[];
  /** Of `to`, in its names. */
  readonly added: readonly Constraint[];
}

export interface ColumnChange extends Pair<ColumnDescription> {
  /** Its enum type keeps its name, and gets other values. */
  readonly changedEnum?: string | undefined;
  /** Its expression is the same, but reads a column that changes. */
  readonly recomputed?: boolean;
}

export function reversed(change: SchemaChange): SchemaChange {
  const turn = <Item extends Pair<unknown>>(pair: Item): Item => ({ ...pair, from: pair.to, to: pair.from });
  return {
    namespaces: change.namespaces.map(turn),
    enums: change.enums.map(turn),
    sequences: change.sequences.map(turn),
    tables: change.tables.map((table) => ({
      ...turn(table),
      columns: table.columns.map(turn),
      dropped: table.added,
      added: table.dropped,
    })),
    views: change.views.map(turn),
  };
}

export function created<Item>(pairs: readonly Pair<Item>[]): Item[] {
  return pairs.flatMap(({ from, to }) => (from === undefined && to !== undefined ? [to] : []));
}

export function removed<Item>(pairs: readonly Pair<Item>[]): Item[] {
  return pairs.flatMap(({ from, to }) => (to === undefined && from !== undefined ? [from] : []));
}

export type Kept<Change extends Pair<unknown>> = Change & {
  readonly from: NonNullable<Change['from']>;
  readonly to: NonNullable<Change['to']>;
};

export function kept<Change extends Pair<unknown>>(pairs: readonly Change[]): Kept<Change>[] {
  return pairs.filter((pair): pair is Kept<Change> => pair.from !== undefined && pair.to !== undefined);
}

/** A generated column cannot be altered into being, so it is dropped and added. */
export function isMadeAnew({ from, to, recomputed }: ColumnChange): boolean {
  return from !== undefined && to?.computed !== undefined && (from.computed !== to.computed || recomputed === true);
}

export function isRetyped({ from, to, changedEnum }: ColumnChange): boolean {
  return from?.type !== to?.type || changedEnum !== undefined;
}

/** Apart from its name. */
export function isRedefined({ from, to }: Kept<ColumnChange>): boolean {
  return (['type', 'nullable', 'identity', 'default', 'computed'] as const).some((key) => from[key] !== to[key]);
}

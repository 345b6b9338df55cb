import { findNamed, findQualified, type Catalog, type StoredColumn, type StoredTable } from '../catalog/catalog.js';
import { constraintsOf, type ForeignKeyDescription, type QualifiedName } from '../description/description.js';
import type { MappedColumn, MappedTable } from '../description/mapped-schema.js';

export interface Match<Wanted, Stored> {
  readonly wanted: Wanted;
  stored: Stored | undefined;
  isRenamed: boolean;
}

export type ColumnMatch = Match<MappedColumn, StoredColumn>;

export interface TableMatch extends Match<MappedTable, StoredTable> {
  readonly columns: readonly ColumnMatch[];
}

/**
 * A rename happens only while the new name is free, so it can stay in the mapping. It may leave the thing that had
 * the old name without a match, which then is new, or is renamed in its turn.
 */
export function matchByName<Wanted extends { readonly name: string; readonly renamedFrom: string | undefined }, Stored>(
  items: readonly Wanted[],
  find: (item: Wanted, name: string) => Stored | undefined,
): Match<Wanted, Stored>[] {
  const matches = items.map((wanted) => ({ wanted, stored: find(wanted, wanted.name), isRenamed: false }));
  const waiting = matches.filter(({ stored }) => stored === undefined);
  for (const match of waiting) {
    const { renamedFrom } = match.wanted;
    const earlier = renamedFrom === undefined ? undefined : find(match.wanted, renamedFrom);
    const holder = earlier && matches.find(({ stored }) => stored === earlier);
    if (!earlier || holder?.isRenamed) continue;
    if (holder) waiting.push(Object.assign(holder, { stored: undefined }));
    Object.assign(match, { stored: earlier, isRenamed: true });
  }
  return matches;
}

export function nameAfter({ wanted, stored, isRenamed }: Match<{ name: string }, { name: string }>): string {
  return stored && !isRenamed ? stored.name : wanted.name;
}

/** Which table and column of the database each mapped one is. */
export class TableMatches {
  readonly all: readonly TableMatch[];
  readonly #byWantedName: ReadonlyMap<string, TableMatch>;
  readonly #byStoredName: ReadonlyMap<string, TableMatch>;

  constructor(
    tables: readonly MappedTable[],
    catalog: Catalog,
    ignoresCase: { readonly tables: boolean; readonly columns: boolean },
  ) {
    const matches = matchByName(tables, ({ schema }, name) =>
      findQualified(catalog.tables, { schema, name }, ignoresCase.tables),
    );
    this.all = matches.map((match) => ({
      ...match,
      columns: matchByName(match.wanted.columns, (_, name) =>
        findNamed(match.stored?.columns ?? [], name, ignoresCase.columns),
      ),
    }));
    this.#byWantedName = new Map(this.all.map((match) => [keyOf(match.wanted), match]));
    this.#byStoredName = new Map(this.all.flatMap((match) => (match.stored ? [[keyOf(match.stored), match]] : [])));
    for (const match of this.all) if (match.wanted.holdsCollection) this.#followForeignKeys(match);
  }

  ofWanted(name: QualifiedName): TableMatch {
    return this.#byWantedName.get(keyOf(name))!;
  }

  ofStored(name: QualifiedName): TableMatch | undefined {
    return this.#byStoredName.get(keyOf(name));
  }

  /** The columns of a link table are named after entities, and have no `renamedFrom`. Their targets tell them apart. */
  #followForeignKeys({ wanted, stored, columns }: TableMatch): void {
    if (!stored) return;
    const isFree = (name: string): boolean => !columns.some((match) => match.stored?.name === name);
    for (const key of constraintsOf(wanted, 'foreign key')) {
      const own = key.columns.map((name) => columns.find((match) => match.wanted.name === name)!);
      const isEarlier = (other: ForeignKeyDescription): boolean =>
        this.ofStored(other.target) === this.ofWanted(key.target) &&
        other.columns.length === own.length &&
        own.every((match, index) =>
          match.stored ? match.stored.name === other.columns[index] : isFree(other.columns[index]!),
        );
      const position = ({ columns: [first] }: ForeignKeyDescription): number =>
        stored.columns.findIndex(({ name }) => name === first);
      const [earlier] = constraintsOf(stored, 'foreign key')
        .filter(isEarlier)
        .sort((a, b) => position(a) - position(b));
      if (!earlier) continue;
      for (const [index, match] of own.entries()) {
        if (match.stored) continue;
        Object.assign(match, { stored: findNamed(stored.columns, earlier.columns[index]!, false), isRenamed: true });
      }
    }
  }
}

function keyOf({ schema, name }: QualifiedName): string {
  return JSON.stringify([schema, name]);
}

export function qualifiedNameAfter(match: TableMatch): QualifiedName {
  return { schema: (match.stored ?? match.wanted).schema, name: nameAfter(match) };
}

export function isSameList(left: readonly unknown[], right: readonly unknown[]): boolean {
  return left.length === right.length && startsWith(left, right);
}

export function startsWith(list: readonly unknown[], start: readonly unknown[]): boolean {
  return start.every((item, index) => item === list[index]);
}

export function includesAll<Item>(list: readonly Item[], items: readonly Item[]): boolean {
  return items.every((item) => list.includes(item));
}

export function isSameSet<Item>(left: readonly Item[], right: readonly Item[]): boolean {
  return includesAll(left, right) && includesAll(right, left);
}

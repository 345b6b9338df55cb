import type { Column, ForeignKey, Index, Table } from '../../metamodel/table.js';
import { hashedName } from '../naming.js';
import { mistake, type Build, type Site, type TableDraft } from './draft.js';
import { checkIdentifier, requireFeature } from './identifiers.js';

// A view has no constraints, and nothing can refer to one, so these add nothing where a view is involved.

export function addForeignKey(
  build: Build,
  site: Site,
  { table }: TableDraft,
  wanted: Omit<ForeignKey, 'name'>,
): ForeignKey {
  if (wanted.deferrable) requireFeature(build, site, 'deferrableForeignKeys', 'Remove deferrable().');
  const twin = table.foreignKeys.find((key) => key.target === wanted.target && isSameList(key.columns, wanted.columns));
  if (twin) {
    if (twin.onDelete === wanted.onDelete && twin.deferrable === wanted.deferrable) return twin;
    throw mistake(
      site,
      'shares its foreign key with another relation. Give both the same onDelete() and deferrable().',
    );
  }
  const foreignKey = { name: '', ...wanted };
  if (table.view || wanted.target.view) return foreignKey;
  table.foreignKeys.push(foreignKey);
  requestName(build, site, table, foreignKey, '_fkey', wanted.target.name);
  return foreignKey;
}

interface IndexOptions {
  readonly name?: string | undefined;
  readonly deferrable?: boolean | undefined;
}

export function addUnique(
  build: Build,
  site: Site,
  { table }: TableDraft,
  columns: readonly Column[],
  options: IndexOptions = {},
): void {
  const { name = '', deferrable = false } = options;
  if (deferrable) requireFeature(build, site, 'deferrableUniques', 'Remove "deferrable".');
  const isImplied = table.primaryKey.length > 0 && table.primaryKey.every((column) => columns.includes(column));
  if (table.view || (isImplied && name === '')) return;

  const twin = table.uniques.find((unique) => isSameList(unique.columns, columns));
  if (twin) {
    // So the "uniques" option can name or defer the constraint that a field brings.
    Object.assign(twin, { name: name || twin.name, deferrable: deferrable || twin.deferrable });
    return;
  }
  const unique = { name, columns, deferrable };
  table.uniques.push(unique);
  requestName(build, site, table, unique, '_key');
}

export function addIndex(
  build: Build,
  site: Site,
  { table }: TableDraft,
  columns: readonly Column[],
  { name = '' }: IndexOptions = {},
): void {
  if (table.view) return;
  const twin = table.indexes.find((index) => isSameList(index.columns, columns));
  if (twin) {
    Object.assign(twin, { name: name || twin.name });
    return;
  }
  const index = { name, columns };
  table.indexes.push(index);
  requestName(build, site, table, index, '_idx');
}

/** A default name has a hash of the SQL, so that a changed condition is a different constraint. */
export function addCheck(build: Build, site: Site, { table }: TableDraft, sql: string, name: string | undefined): void {
  if (table.view || (name === undefined && table.checks.some((check) => check.sql === sql))) return;
  const identity = JSON.stringify([table.name, sql]);
  const check = {
    name: name === undefined ? hashedName(table.name, '_check', identity) : checkIdentifier(build, site, 'check', name),
    sql,
  };
  table.checks.push(check);
  build.nameRequests.push({ subject: check, table, site, stem: table.name, suffix: '_check', identity });
}

const foreignKeyIndexes = new WeakSet<Index>();

/** No mapping asked for this index: it came with a foreign key. An existing database may do without it. */
export function cameWithForeignKey(index: Index): boolean {
  return foreignKeyIndexes.has(index);
}

export function indexForeignKeys(build: Build, draft: TableDraft): void {
  const { table, site } = draft;
  // The longest first, as its index may serve a shorter one too.
  for (const { columns } of table.foreignKeys.toSorted((a, b) => b.columns.length - a.columns.length)) {
    const indexed = [table.primaryKey, ...[...table.uniques, ...table.indexes].map((index) => index.columns)];
    if (indexed.some((list) => isSameList(list.slice(0, columns.length), columns))) continue;
    addIndex(build, site, draft, columns);
    foreignKeyIndexes.add(table.indexes.at(-1)!);
  }
}

function requestName(
  build: Build,
  site: Site,
  table: Table,
  subject: { name: string; readonly columns: readonly Column[] },
  suffix: string,
  target = '',
): void {
  const parts = [table.name, ...subject.columns.map((column) => column.name)];
  build.nameRequests.push({
    subject,
    table,
    site,
    stem: parts.join('_'),
    suffix,
    identity: JSON.stringify([...parts, target]),
  });
}

function isSameList(left: readonly Column[], right: readonly Column[]): boolean {
  return left.length === right.length && left.every((column, index) => column === right[index]);
}

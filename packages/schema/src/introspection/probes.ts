import type { StorageType } from '@perdure/core/internal';
import type { StoredColumn, StoredTable } from '../catalog/catalog.js';
import { qualified } from '../ddl/clauses.js';
import type { Engine } from '../engines/engine.js';
import { unlessRefused, type RunSql } from '../sql/rows.js';

// What the catalog does not tell, the rows may.

const LARGEST_INT = 2 ** 31 - 1;

/** For SQLite, where an `integer` has 64 bits, and a column of an unknown type holds whatever was put into it. */
export async function withTypesOfRows(engine: Engine, run: RunSql, table: StoredTable): Promise<StoredTable> {
  const columns: StoredColumn[] = [];
  for (const column of table.columns) {
    if (!column.isUnknown && column.storage.kind !== 'int') {
      columns.push(column);
      continue;
    }
    const name = engine.syntax.quoteIdentifier(column.name);
    const kind = `iif(typeof(${name}) = 'integer' and ${name} not between ${-LARGEST_INT - 1} and ${LARGEST_INT}, 'wide', typeof(${name}))`;
    const found = await unlessRefused(run(`select distinct ${kind} from ${qualified(engine, table)}`));
    columns.push({ ...column, storage: storageFor(column, found?.rows.flat() ?? []) });
  }
  return { ...table, columns };
}

function storageFor({ storage, isUnknown }: StoredColumn, kinds: readonly unknown[]): StorageType {
  if (!isUnknown) return kinds.includes('wide') ? { kind: 'bigint' } : storage;
  if (kinds.includes('blob')) return { kind: 'binary' };
  if (kinds.includes('text')) return { kind: 'text' };
  if (kinds.includes('wide') && !kinds.includes('real')) return { kind: 'bigint' };
  if (kinds.includes('real') || storage.kind === 'float') return { kind: 'float' };
  return kinds.includes('integer') ? { kind: 'int' } : storage;
}

/** Columns that tell the view's present rows apart: one called `id`, or else as few of the first ones as do. */
export async function findViewKey(engine: Engine, run: RunSql, view: StoredTable): Promise<readonly string[]> {
  const names = view.columns
    .filter(({ storage, readThrough }) => storage.kind !== 'json' && storage.kind !== 'array' && !readThrough)
    .map(({ name }) => name);
  const isId = (name: string): boolean => name.toLowerCase() === 'id';
  const isClean = async (columns: readonly string[], test: (list: string[]) => string): Promise<boolean> => {
    const list = columns.map((name) => engine.syntax.quoteIdentifier(name));
    const found = await unlessRefused(run(`select 1 from ${qualified(engine, view)} ${test(list)} limit 1`));
    return found?.rows.length === 0;
  };
  const key: string[] = [];
  for (const name of [...names.filter(isId), ...names.filter((each) => !isId(each))]) {
    if (!(await isClean([name], ([column]) => `where ${column!} is null`))) continue;
    key.push(name);
    if (await isClean(key, (list) => `group by ${list.join(', ')} having count(*) > 1`)) return key;
  }
  return [];
}

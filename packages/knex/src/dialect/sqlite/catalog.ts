import type { Column } from '@perdure/core/internal';
import type { SqliteDatabase } from './driver-types.js';

/** SQLite enforces no types, so only the way a column was declared tells what its values look like. */
export class Catalog {
  /** The one connection. Statements are compiled while it is held. */
  database: SqliteDatabase | undefined;

  /** In lower case. Undefined for a column that does not exist. */
  declaredType({ table, name }: Column): string | undefined {
    if (!this.database?.open) return undefined;
    const query = this.database.prepare('select lower(type) from pragma_table_xinfo(?) where name = ? collate nocase');
    return query.raw(true).all([table.name, name])[0]?.[0] as string | undefined;
  }
}

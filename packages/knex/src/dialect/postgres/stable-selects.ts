import { BoundedCache } from '@perdure/core/internal';
import type { PgField } from './driver-types.js';

const MAX_SELECTS = 2000;
/** Casting more rows takes the server longer than planning the select again. */
const MOST_ROWS = 200;

const [BOOLEAN, BYTES, INET, PADDED_CHAR] = [16, 17, 869, 1042];
/** A cast to text would change these values, as it adds a netmask or drops padding, or would copy much for nothing. */
const UNCAST_TYPES: readonly number[] = [BOOLEAN, BYTES, INET, PADDED_CHAR];

/**
 * A prepared statement fails once the type of its result changes, as it does when a column is widened, and takes its
 * transaction with it. So in a transaction a select is prepared inside another that gives text. Only the server knows
 * which columns may be cast, so the first run of each is not prepared.
 */
export class StableSelects {
  readonly #wrapped = new BoundedCache<string, string>(MAX_SELECTS);

  get(sql: string): string | undefined {
    return this.#wrapped.get(sql);
  }

  learn(sql: string, fields: readonly PgField[], rowCount: number): void {
    if (rowCount > MOST_ROWS) return;
    const names = fields.map((_, index) => `c${index}`);
    // The coalesce drops a length from the type.
    const values = names.map((name, index) =>
      UNCAST_TYPES.includes(fields[index]!.dataTypeID) ? `coalesce(${name}, null)` : `${name}::text`,
    );
    this.#wrapped.set(sql, `select ${values.join(', ')} from (${sql}) as q(${names.join(', ')})`);
  }
}

import { DatabaseError, UniqueViolationError } from '@perdure/core';
import type { Column, Metamodel, UpsertBatch } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import { describeColumns } from '../errors/places.js';
import type { Send } from '../sql/statement.js';
import { chunksOf, FEW_ROWS, placeholderRows, RowEncoder, rowsAsValues } from './chunks.js';

const STORED = 'stored';

/** Fails when it is evaluated, with `TOO_MANY_ROWS`. */
const FAILURE = '(select null union all select null)';
const TOO_MANY_ROWS = 1242;

export async function upsertRows(
  batch: UpsertBatch,
  dialect: Dialect,
  metamodel: Metamodel,
  send: Send,
): Promise<void> {
  const { table, columns } = batch;
  const { composer, syntax, writes } = dialect;
  const quote = ({ name }: Column): string => syntax.quoteIdentifier(name);
  const [into, clause] = writes.upsertNamesKey
    ? [`${syntax.tableName(table)} as ${STORED}`, onConflict(batch, quote)]
    : [syntax.tableName(table), onDuplicateKey(batch, quote)];
  const encoder = new RowEncoder(dialect, columns, columns.length);

  for (const rows of chunksOf(batch.rows, rowsAsValues(dialect, columns.length), writes.maxStatementBytes)) {
    const values = placeholderRows(dialect, rows.length, columns.length).join('), (');
    const sql = composer.insert(into, `(${columns.map(quote).join(', ')}) values (${values}) ${clause}`);
    try {
      await send({ sql, bindings: encoder.flat(rows), reusable: rows.length <= FEW_ROWS, table });
    } catch (error) {
      const cause = error instanceof DatabaseError ? (error.cause as { errno?: unknown } | undefined) : undefined;
      if (writes.upsertNamesKey || cause?.errno !== TOO_MANY_ROWS) throw error;
      const { entity, label } = describeColumns(metamodel, table, batch.conflict);
      throw new UniqueViolationError(
        `Another row than the one that ${label} matches already has one of these unique values. Use another value, or change that row.`,
        { entity, cause },
      );
    }
  }
}

type Quote = (column: Column) => string;

function onConflict({ conflict, update, version, discriminator }: UpsertBatch, quote: Quote): string {
  const target = `on conflict (${conflict.map(quote).join(', ')})`;
  if (update.length === 0) return `${target} do nothing`;
  const set = update.map((column) => `${quote(column)} = excluded.${quote(column)}`);
  if (version) set.push(`${quote(version)} = ${STORED}.${quote(version)} + 1`);
  const where = discriminator ? ` where ${STORED}.${quote(discriminator)} = excluded.${quote(discriminator)}` : '';
  return `${target} do update set ${set.join(', ')}${where}`;
}

/** The clause fires for a clash on any unique key, so its first assignment fails unless it has met the right row. */
function onDuplicateKey({ conflict, update, version, discriminator }: UpsertBatch, quote: Quote): string {
  const isSame = (column: Column): string => `${quote(column)} = values(${quote(column)})`;
  const first = quote(conflict[0]!);
  const assign = (column: Column, value: string): string =>
    `${quote(column)} = ${discriminator ? `if(${isSame(discriminator)}, ${value}, ${quote(column)})` : value}`;
  const set = [
    `${first} = if(${conflict.map(isSame).join(' and ')}, ${first}, ${FAILURE})`,
    ...update.map((column) => assign(column, `values(${quote(column)})`)),
  ];
  if (version && update.length > 0) set.push(assign(version, `${quote(version)} + 1`));
  return `on duplicate key update ${set.join(', ')}`;
}

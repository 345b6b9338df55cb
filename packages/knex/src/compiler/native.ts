import { isDate, isUint8Array } from 'node:util/types';
import { InvalidQueryError } from '@perdure/core';
import type { Metamodel, NativeResult, NativeStatement } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import type { RawResult, Statement } from '../sql/statement.js';
import { Bindings, checkedSql } from '../sql/template.js';
import { encodeWith, toBuffer } from '../values/codecs.js';
import { decodeRows, type CellDecoder } from '../values/row-decoder.js';

/** Joins the user's text with placeholders, and changes nothing in it. */
export function bindNative({ text, values }: NativeStatement, dialect: Dialect): Statement {
  const bindings = new Bindings(dialect.placeholders);
  let sql = checkedSql(text[0] ?? '');
  for (const [index, value] of values.entries()) {
    if (Array.isArray(value)) {
      // Unlike `map`, this visits the holes of a sparse array.
      const items = Array.from(value, (item) => encodeNative(item, dialect));
      sql =
        dialect.queries.nativeList(sql, items, bindings) ??
        `${sql}(${items.map((item) => bindings.add(item)).join(', ')})`;
      bindings.reusable = false;
    } else {
      sql += bindings.add(encodeNative(value, dialect));
    }
    sql += checkedSql(text[index + 1] ?? '');
  }
  bindings.checkLimit();
  return { sql, bindings: bindings.values, reusable: bindings.reusable && values.length > 0, native: true };
}

function encodeNative(value: unknown, { codecs }: Dialect): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value)) return value;
  if (typeof value === 'boolean') return encodeWith(codecs.encoder({ kind: 'boolean' }), value);
  if (isUint8Array(value)) return toBuffer(value);
  if (isDate(value)) return encodeWith(codecs.encoder({ kind: 'timestamp' }), value.getTime());
  throw new InvalidQueryError(
    'A value in native SQL must be null, a boolean, a finite number, a bigint, a string, a Date, a Uint8Array, ' +
      'or a list of those. Give an entity by its id, and JSON as text.',
  );
}

export function decodeNative(
  { rows, affected, columns = [] }: RawResult,
  { storageOf }: NativeStatement,
  dialect: Dialect,
  metamodel: Metamodel,
): NativeResult {
  const names = columns.map(({ name }) => name);
  const storages = storageOf?.(names);
  const cells = columns.flatMap(({ name, natural }, position): CellDecoder[] => {
    const storage = storages?.[position];
    const decode = storage ? dialect.codecs.decoder(storage, 'computed') : natural;
    return decode ? [{ position, decode, origin: `The column "${name}" of the result` }] : [];
  });
  return { columns: names, kinds: columns.map(({ kind }) => kind), rows: decodeRows(rows, cells, metamodel), affected };
}

import { InvalidQueryError } from '@perdure/core';
import {
  combine,
  FALSE,
  hashValue,
  predicateOf,
  term,
  TRUE,
  type Comparison,
  type Operations,
  type OrmRuntime,
  type Parameter,
  type Row,
  type SelectQuery,
  type Selection,
  type SortKey,
  type StoredValue,
  type Term,
} from '@perdure/core/internal';
import { rowsBetween } from '../reading/result-query.js';

/** A query whose `keys` leave no two rows tied. Its own order and limit are ignored. */
export interface KeysetQuery {
  readonly query: SelectQuery;
  readonly parameters: readonly Parameter[];
  readonly keys: readonly SortKey[];
}

/** What a row has for each key. Timestamps are verbatim, so that rows within one millisecond stay apart. */
export type Position = readonly StoredValue[];

export interface Start {
  readonly position: Position;
  /** Whether the row at the position is read too. */
  readonly inclusive: boolean;
}

export function reversed(keys: readonly SortKey[]): SortKey[] {
  return keys.map((key) => ({
    ...key,
    desc: !key.desc,
    nulls: key.nulls && (key.nulls === 'first' ? 'last' : 'first'),
  }));
}

export function positionOf(row: Row, keys: readonly SortKey[]): Position {
  return row.slice(row.length - keys.length);
}

/** Reads the rows that follow `start`. Each ends with its position. */
export async function rowsFrom(
  runtime: OrmRuntime,
  operations: Operations,
  { query, parameters: given, keys: sortKeys }: KeysetQuery,
  start: Start | undefined,
  limit: number,
): Promise<Row[]> {
  const { nativeEnums, nullsSort } = runtime.store.features;
  const keys = nativeEnums ? sortKeys : sortKeys.map(enumAsText);
  const parameters = [...given];
  const filter = query.where ? term(query.where, true) : TRUE;
  const following = start ? follows(keys, start, nullsSort, parameters) : TRUE;
  const positions = keys.map(({ expression }): Selection => ({ kind: 'value', expression, verbatim: true }));
  const next: SelectQuery = {
    ...query,
    select: [...query.select, ...positions],
    where: predicateOf(combine('and', [filter, following])),
    orderBy: keys,
  };
  const rows = await rowsBetween(operations, { query: next, parameters }, 0, limit);
  if (start && !start.inclusive) refuseRepeat(query, rows, keys, start.position);
  return rows;
}

/** An existing table may have MySQL's own ENUM, which sorts by position but compares as text, so rows would be skipped. */
function enumAsText(key: SortKey): SortKey {
  if (key.storage.kind !== 'enum') return key;
  const storage = { kind: 'text' } as const;
  return { ...key, expression: { kind: 'cast', operand: key.expression, storage }, storage };
}

/** Built as `a >= ? and (a > ? or rest)`, whose first part an index can seek to. */
function follows(keys: readonly SortKey[], start: Start, nullsSort: 'first' | 'last', parameters: Parameter[]): Term {
  let rest = start.inclusive ? TRUE : FALSE;
  for (let index = keys.length - 1; index >= 0; index--) {
    const { expression: left, desc, nulls, nullable, storage } = keys[index]!;
    const value = start.position[index] ?? null;
    const nullsComeLast = nulls ? nulls === 'last' : (nullsSort === 'last') !== desc;
    const isNull = term({ kind: 'is-null', operand: left }, false);
    if (value === null) {
      const isNotNull = term({ kind: 'not', operand: isNull.predicate }, false);
      rest = nullsComeLast ? combine('and', [isNull, rest]) : combine('or', [isNotNull, rest]);
      continue;
    }
    const right = { kind: 'param', index: parameters.push(value) - 1, storage, verbatim: true } as const;
    const compare = (operator: Comparison): Term => term({ kind: 'compare', operator, left, right }, true);
    const beyond = compare(desc ? '<' : '>');
    rest = rest === FALSE ? beyond : combine('and', [compare(desc ? '<=' : '>='), combine('or', [beyond, rest])]);
    if (nullable && nullsComeLast) rest = combine('or', [rest, isNull]);
  }
  return rest;
}

/** A column that does not equal the value read from it, such as text in another spelling, would repeat rows for ever. */
function refuseRepeat(query: SelectQuery, rows: readonly Row[], keys: readonly SortKey[], position: Position): void {
  const expected = position.map(hashValue);
  const repeats = (row: Row): boolean =>
    expected.every((value, index) => hashValue(row[row.length - keys.length + index]!) === value);
  if (!rows.some(repeats)) return;
  const entity = query.from.entity.name;
  throw new InvalidQueryError(
    `${entity} cannot be read in this order piece by piece: a column of the sort does not equal the value that is ` +
      'read from it. Check that its type is what the mapping says, or sort by something else.',
    { entity },
  );
}

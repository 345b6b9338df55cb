import { MappingError } from '@perdure/core';
import { InvalidValue, type Column, type Metamodel, type Row } from '@perdure/core/internal';
import { describeColumns } from '../errors/places.js';

export interface CellDecoder {
  readonly position: number;
  readonly decode: (raw: unknown) => unknown;
  /** Where the value comes from, for errors: a column, or else words. */
  readonly origin: Column | string;
}

/** Decodes in place, a column at a time, so that each loop calls one function. */
export function decodeRows(rows: unknown[][], cells: readonly CellDecoder[], metamodel: Metamodel): Row[] {
  for (const { position, decode, origin } of cells) {
    try {
      // An iterator here would make an object for each cell.
      for (let index = 0; index < rows.length; index++) {
        const row = rows[index]!;
        const raw = row[position];
        if (raw !== null) row[position] = decode(raw);
      }
    } catch (error) {
      throw error instanceof InvalidValue ? unreadable(origin, error, metamodel) : error;
    }
  }
  return rows as Row[];
}

function unreadable(origin: Column | string, problem: InvalidValue, metamodel: Metamodel): MappingError {
  if (typeof origin === 'string') return new MappingError(`${origin} ${problem.message}.`);
  const place = describeColumns(metamodel, origin.table, [origin]);
  const column = `${origin.table.name}.${origin.name}`;
  return new MappingError(`${place.label} cannot be read: the column ${column} ${problem.message}.`, place);
}

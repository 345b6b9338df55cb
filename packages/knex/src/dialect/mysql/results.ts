import type { RawResult, ResultColumn } from '../../sql/statement.js';
import { naturalBoolean, naturalInteger, naturalJson, naturalTime, naturalTimestamp } from '../../values/natural.js';
import type { MysqlConnection, MysqlField, MysqlHeader } from './driver-types.js';

const keepValue = (_field: unknown, read: () => unknown): unknown => read();

/** Given with each query, so that the options of a user's own connection do not matter. */
export function queryOptions(connection: MysqlConnection, sql: string, values: readonly unknown[]): object {
  return {
    sql,
    values,
    rowsAsArray: true,
    nestTables: false,
    namedPlaceholders: false,
    supportBigNumbers: true,
    bigNumberStrings: true,
    decimalNumbers: false,
    dateStrings: true,
    jsonStrings: true,
    // Only another function overrides a connection's function.
    typeCast: typeof connection.config.typeCast === 'function' ? keepValue : true,
  };
}

export function toResult(answer: unknown, fields: unknown, native: boolean | undefined): RawResult {
  if (!Array.isArray(answer)) {
    const { affectedRows, insertId } = answer as MysqlHeader;
    return { rows: [], affected: affectedRows, insertId, columns: [] };
  }
  // A procedure gives a list of results.
  const [first] = fields as unknown[];
  if (first === undefined || Array.isArray(first)) return toResult(answer[0], first, native);
  const columns = native ? describeFields(fields as MysqlField[]) : undefined;
  return { rows: answer as unknown[][], affected: 0, columns };
}

const TINY = 1;
const NATURAL_BY_TYPE = new Map([
  [7, naturalTimestamp],
  [8, naturalInteger],
  [11, naturalTime],
  [12, naturalTimestamp],
  [245, naturalJson],
]);

/** The character set of all that is not text: numbers and dates as well as bytes. */
const BINARY = 63;

export function describeFields(fields: readonly MysqlField[]): ResultColumn[] {
  return fields.map(({ name, columnType, columnLength, characterSet, extendedFormat }) => {
    const natural = extendedFormat === 'json' ? naturalJson : NATURAL_BY_TYPE.get(columnType);
    const kind = characterSet === BINARY || natural ? 'other' : 'text';
    return { name, kind, natural: columnType === TINY && columnLength === 1 ? naturalBoolean : natural };
  });
}

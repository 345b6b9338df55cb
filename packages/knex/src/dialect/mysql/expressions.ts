import type { StorageType } from '@perdure/core/internal';
import { isInteger, isText } from '../../values/codecs.js';
import { named, quotientScale, type ExpressionDialect, type Operand, type SqlFunction } from '../query-dialect.js';
import type { MysqlFacts } from './facts.js';

export const MAX_PRECISION = 65;
export const MAX_SCALE = 30;

/** Has room for every value of the type, and then for as many decimals as are left. */
function roomyDecimal(storage: StorageType): string {
  const whole = storage.kind === 'decimal' ? (storage.precision ?? 0) - (storage.scale ?? 0) : 0;
  const scale = storage.kind === 'decimal' ? (storage.scale ?? 0) : 0;
  // The spare digit keeps a value that is too large, and is cut to the largest there is, above all stored ones.
  return `decimal(${MAX_PRECISION}, ${Math.max(scale, Math.min(MAX_SCALE, MAX_PRECISION - whole - 1))})`;
}

const double = ({ sql, storage }: Operand): string => (storage.kind === 'float' ? sql : `cast(${sql} as double)`);
const exact = ({ sql, storage, constant }: Operand): string =>
  storage.kind === 'float' && !(constant && /^[\d.()-]+$/.test(sql)) ? `cast(${sql} as ${roomyDecimal(storage)})` : sql;

/** A quotient has only four decimals more than its dividend. */
function widened(operand: Operand, scale: number): string {
  return `${exact(operand)} * 1.${'0'.repeat(Math.min(MAX_SCALE, scale + 4))}`;
}

function trim(side: string): SqlFunction {
  return ([value, character]) => `trim(${side} ${character?.sql ?? "' '"} from ${value!.sql})`;
}

const CAST_TYPES: Partial<Record<StorageType['kind'], string>> = {
  timestamp: 'datetime(6)',
  date: 'date',
  time: 'time(6)',
  binary: 'binary',
  float: 'double',
};

export function mysqlExpressions({ exactCollation, mariadb }: MysqlFacts): ExpressionDialect {
  const exactText = (sql: string): string => `(convert(${sql} using utf8mb4) collate ${exactCollation})`;
  const pattern = (operand: Operand): string => (operand.constant ? operand.sql : exactText(operand.sql));

  return {
    boolean: String,
    // The server compares text with a number as two doubles, and the driver sends every number as a double.
    parameter(placeholder, storage, use) {
      if (use === 'stored') return placeholder;
      if (storage.kind === 'decimal') return `cast(${placeholder} as ${roomyDecimal(storage)})`;
      if (storage.kind === 'time') return `cast(${placeholder} as time(6))`;
      if (use === 'compared') return placeholder;
      if (storage.kind === 'int') return `cast(${placeholder} as signed)`;
      if (use === 'opaque' || storage.kind === 'binary') return placeholder;
      if (isText(storage)) return `(${placeholder} collate ${exactCollation})`;
      const type = CAST_TYPES[storage.kind];
      return type ? `cast(${placeholder} as ${type})` : placeholder;
    },
    column: (sql) => sql,
    comparable: (left, right) => [left.sql, right.sql],
    sortable: ({ sql }) => sql,
    // Beside text, a timestamp would become text too.
    alternative: ({ sql, constant }, { kind }) =>
      constant && (kind === 'timestamp' || kind === 'date') ? `cast(${sql} as ${CAST_TYPES[kind]!})` : sql,
    assignable: ({ sql }) => sql,
    cast({ sql, storage }, result) {
      if (isText(result) && storage.kind === 'boolean') return exactText(`elt(${sql} + 1, 'false', 'true')`);
      if (isText(result)) return exactText(sql);
      if (isInteger(result)) return `cast(${isText(storage) ? sql : `truncate(${sql}, 0)`} as signed)`;
      if (result.kind === 'boolean') return isText(storage) ? `(lower(${sql}) in ('true', '1'))` : `(${sql} <> 0)`;
      if (result.kind !== 'decimal')
        return result.kind in CAST_TYPES ? `cast(${sql} as ${CAST_TYPES[result.kind]!})` : sql;
      return `cast(${sql} as ${result.scale === undefined ? roomyDecimal(storage) : `decimal(65, ${result.scale})`})`;
    },
    arithmetic(operator, left, right, result) {
      if (isInteger(result)) return `(${left.sql} ${operator === '/' ? 'div' : operator} ${right.sql})`;
      if (result.kind !== 'decimal') return `(${double(left)} ${operator} ${right.sql})`;
      if (operator !== '/') return `(${exact(left)} ${operator} ${exact(right)})`;
      const scale = quotientScale(result, left.storage);
      return `round(${widened(left, scale)} / ${exact(right)}, ${scale})`;
    },
    aggregate(name, operand, distinct, result) {
      const over = (sql: string): string => `${name}(${distinct ? 'distinct ' : ''}${sql})`;
      if (name !== 'avg') return over(operand.sql);
      if (result.kind !== 'decimal') return over(double(operand));
      const scale = quotientScale(result, operand.storage);
      return `round(${over(widened(operand, scale))}, ${scale})`;
    },
    functions: {
      lower: named('lower'),
      upper: named('upper'),
      length: named('char_length'),
      concat: named('concat'),
      substring: named('substring'),
      locate: named('locate'),
      replace: named('replace'),
      trim: trim('both'),
      ltrim: trim('leading'),
      rtrim: trim('trailing'),
      abs: named('abs'),
      sqrt: named('sqrt'),
      mod: named('mod'),
      power: named('power'),
      round: named('round'),
      floor: named('floor'),
      ceiling: named('ceiling'),
      sign: named('sign'),
      current_date: () => 'utc_date()',
      current_time: () => 'utc_time()',
      current_timestamp: () => 'utc_timestamp(6)',
      year: named('year'),
      month: named('month'),
      day: named('dayofmonth'),
      hour: named('hour'),
      minute: named('minute'),
      second: named('second'),
    },
    json(document, path, result) {
      const found = `json_extract(${document.sql}, ${path})`;
      const when = (test: string, value: string): string => `case when json_type(${found}) ${test} then ${value} end`;
      if (result.kind === 'json') return when("<> 'NULL'", found);
      if (result.kind === 'boolean') return when("= 'BOOLEAN'", `json_unquote(${found}) = 'true'`);
      if (isText(result)) return when("= 'STRING'", exactText(`json_unquote(${found})`));
      return when("in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')", `cast(json_unquote(${found}) as double)`);
    },
    // The exact collation of the pattern decides. The escape is spelled so that no SQL mode changes it.
    like: (operand, text, ignoreCase) =>
      ignoreCase
        ? `lower(${exactText(operand.sql)}) like lower(${pattern(text)}) escape x'5c'`
        : `${operand.sql} like ${pattern(text)} escape x'5c'`,
    matches: (operand, text, ignoreCase) =>
      `${mariadb ? operand.sql : exactText(operand.sql)} regexp concat('(?s${ignoreCase ? 'i' : '-i'})', ${pattern(text)})`,
    notTrue: (predicate) => `(${predicate}) is not true`,
  };
}

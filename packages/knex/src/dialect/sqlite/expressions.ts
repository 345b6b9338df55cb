import type { StorageType } from '@perdure/core/internal';
import { isInteger, isText } from '../../values/codecs.js';
import { named, quotientScale, type ExpressionDialect, type Operand, type SqlFunction } from '../query-dialect.js';
import type { Catalog } from './catalog.js';
import { isNarrowDecimal } from './codecs.js';
import { TIMESTAMP_TYPE } from './ddl.js';

const isDecimal = ({ storage }: Operand): boolean => storage.kind === 'decimal';

/** Wide decimals are text, and so are all computed ones. */
function isDecimalText(operand: Operand): boolean {
  return isDecimal(operand) && !(isNarrowDecimal(operand.storage) && (operand.column ?? operand.constant));
}

const sortKey = ({ sql }: Operand): string => `perdure_decimal_key(${sql})`;
const real = (operand: Operand): string =>
  isDecimalText(operand) ? `perdure_number(${operand.sql})` : `cast(${operand.sql} as real)`;

function text({ sql, storage }: Operand): string {
  if (storage.kind === 'decimal' && storage.scale !== undefined)
    return `perdure_decimal_text(${sql}, ${storage.scale})`;
  if (storage.kind === 'boolean') return `case ${sql} when 0 then 'false' when 1 then 'true' end`;
  return storage.kind === 'char' ? `rtrim(${sql})` : sql;
}

/** Turns the text that an exact function gives into a value of the result's type. */
function fromExact(sql: string, result: StorageType): string {
  if (result.kind === 'decimal') return sql;
  return isInteger(result) ? `cast(${sql} as integer)` : `perdure_number(${sql})`;
}

/** Uses the exact function where a decimal goes in or comes out. */
function numeric(name: string, builtIn: SqlFunction = named(name)): SqlFunction {
  return (args, result) =>
    args.some(isDecimal) || result.kind === 'decimal'
      ? fromExact(named(`perdure_decimal_${name}`)(args, result), result)
      : builtIn(args, result);
}

function inexact(name: string): SqlFunction {
  return (args, result) => alternative({ sql: named(name, real)(args, result), storage: { kind: 'float' } }, result);
}

function alternative(operand: Operand, result: StorageType): string {
  if (result.kind === 'decimal') return `perdure_decimal(${operand.sql})`;
  return result.kind === 'float' && operand.storage.kind !== 'float' ? real(operand) : operand.sql;
}

function part(format: string): SqlFunction {
  // Rounding to milliseconds, as strftime does, could carry into the next second.
  return ([value]) =>
    `cast(strftime('%${format}', substr(${value!.sql}, 1, ${value!.storage.kind === 'time' ? 8 : 19})) as integer)`;
}

function cast(operand: Operand, result: StorageType): string {
  const { sql, storage } = operand;
  if (isText(result)) return `cast(${text(operand)} as text)`;
  if (isInteger(result)) return `cast(${sql} as integer)`;
  switch (result.kind) {
    case 'decimal':
      return result.scale === undefined ? `perdure_decimal(${sql})` : `perdure_decimal_round(${sql}, ${result.scale})`;
    case 'float':
      return real(operand);
    case 'boolean':
      return isText(storage) ? `(lower(${sql}) in ('true', '1'))` : `(${real(operand)} <> 0)`;
    case 'timestamp':
      return `perdure_timestamp(${sql})`;
    case 'date':
      return `substr(perdure_timestamp(${sql}), 1, 10)`;
    case 'time':
      return storage.kind === 'timestamp' ? `substr(${sql}, 12)` : sql;
    default:
      return sql;
  }
}

const EXACT_OPERATIONS = { '+': 'add', '-': 'subtract', '*': 'multiply', '/': 'divide' };
const ZERO: Operand = { sql: '0', storage: { kind: 'int' } };
const exactRound = numeric('round', (args, result) => fromExact(named('perdure_decimal_round')(args, result), result));

export function sqliteExpressions(catalog: Catalog): ExpressionDialect {
  return {
    // A column may be called "true".
    boolean: (value) => (value ? '1' : '0'),
    parameter: (placeholder, { kind }, use) =>
      kind === 'float' && use === 'alone' ? `cast(${placeholder} as real)` : placeholder,
    column(sql, column) {
      if (column.storage.kind === 'char') return `${sql} collate rtrim`;
      const anySpelling = column.storage.kind === 'timestamp' && catalog.declaredType(column) !== TIMESTAMP_TYPE;
      return anySpelling ? `perdure_timestamp(${sql})` : sql;
    },
    comparable(left, right, equality) {
      if (!isDecimalText(left) && !isDecimalText(right)) return [left.sql, right.sql];
      // A parameter is spelled as its column is, so equality can use the index.
      const spelledAlike =
        isDecimal(left) && isDecimal(right) && (left.column ? right.constant : left.constant && right.column);
      return equality && spelledAlike ? [left.sql, right.sql] : [sortKey(left), sortKey(right)];
    },
    sortable: (operand) => (isDecimalText(operand) ? sortKey(operand) : operand.sql),
    alternative,
    assignable(operand, { storage }) {
      if (storage.kind === 'decimal' && storage.precision !== undefined) {
        return `perdure_decimal_store(${operand.sql}, ${storage.precision}, ${storage.scale ?? 0})`;
      }
      const hasFraction = isDecimal(operand) || operand.storage.kind === 'float';
      return isInteger(storage) && hasFraction ? exactRound([operand, ZERO], storage) : operand.sql;
    },
    cast,
    arithmetic(operator, left, right, result) {
      if (result.kind === 'float') return `(${real(left)} ${operator} ${isDecimal(right) ? real(right) : right.sql})`;
      if (isInteger(result) && isInteger(left.storage) && isInteger(right.storage)) {
        return `(${left.sql} ${operator} ${right.sql})`;
      }
      const scale = operator === '/' ? `, ${quotientScale(result, left.storage)}` : '';
      return fromExact(`perdure_decimal_${EXACT_OPERATIONS[operator]}(${left.sql}, ${right.sql}${scale})`, result);
    },
    aggregate(name, operand, distinct, result) {
      const args = `(${distinct ? 'distinct ' : ''}${operand.sql})`;
      if ((name === 'min' || name === 'max') && !isDecimalText(operand)) {
        return alternative({ sql: name + args, storage: operand.storage }, result);
      }
      if (!isDecimal(operand) && result.kind !== 'decimal') return name + args;
      const exact = `perdure_decimal_${name}${args}`;
      const scale = quotientScale(result, operand.storage);
      return fromExact(name === 'avg' ? `perdure_decimal_round(${exact}, ${scale})` : exact, result);
    },
    functions: {
      lower: named('perdure_lower', text),
      upper: named('perdure_upper', text),
      length: named('length', text),
      concat: (args) => `(${args.map(text).join(' || ')})`,
      substring: named('substr', text),
      locate([needle, value, start]) {
        if (!start) return `instr(${text(value!)}, ${text(needle!)})`;
        const found = `instr(substr(${text(value!)}, ${start.sql}), ${text(needle!)})`;
        return `(${found} + sign(${found}) * (${start.sql} - 1))`;
      },
      replace: named('replace', text),
      trim: named('trim', text),
      ltrim: named('ltrim', text),
      rtrim: named('rtrim', text),
      abs: numeric('abs'),
      sqrt: inexact('sqrt'),
      mod: numeric('mod', (args, result) =>
        isInteger(result) ? `(${args[0]!.sql} % ${args[1]!.sql})` : named('mod')(args, result),
      ),
      power: inexact('power'),
      // SQLite's own knows no negative digits, and gives a float for an integer.
      round: ([value, digits = ZERO], result) => exactRound([value!, digits], result),
      floor: numeric('floor'),
      ceiling: numeric('ceiling'),
      sign: ([value]) => `sign(${real(value!)})`,
      current_date: () => `date('now')`,
      current_time: () => `time('now')`,
      current_timestamp: () => `perdure_timestamp(strftime('%Y-%m-%d %H:%M:%f'))`,
      year: part('Y'),
      month: part('m'),
      day: part('d'),
      hour: part('H'),
      minute: part('M'),
      second: part('S'),
    },
    json(document, path, result) {
      const when = (test: string, value: string): string =>
        `case when json_type(${document.sql}, ${path}) ${test} then ${value} end`;
      const [found, asJson] = [`json_extract(${document.sql}, ${path})`, `(${document.sql} -> ${path})`];
      if (result.kind === 'json') return when("<> 'null'", asJson);
      if (result.kind === 'boolean') return when("in ('true', 'false')", found);
      return isText(result) ? when("= 'text'", found) : when("in ('integer', 'real')", `perdure_number(${asJson})`);
    },
    like: (operand, pattern, ignoreCase) =>
      ignoreCase
        ? `perdure_lower(${text(operand)}) glob perdure_glob(perdure_lower(${pattern.sql}))`
        : `${text(operand)} glob perdure_glob(${pattern.sql})`,
    matches: (operand, pattern, ignoreCase) =>
      `perdure_matches(${text(operand)}, ${pattern.sql}, '${ignoreCase ? 'i' : ''}')`,
    notTrue: (predicate) => `not coalesce(${predicate}, 0)`,
  };
}

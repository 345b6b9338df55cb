import type { StorageType } from '@perdure/core/internal';
import { isInteger, isText } from '../../values/codecs.js';
import { named, quotientScale, type ExpressionDialect, type Operand, type SqlFunction } from '../query-dialect.js';
import { columnType } from './ddl.js';

/** The widest type of a kind, so that a cast to it never cuts a value. */
export function castType(storage: StorageType): string {
  if (isInteger(storage)) return 'int8';
  if (storage.kind === 'array') return `${castType(storage.element)}[]`;
  if (storage.kind === 'float') return 'float8';
  if (storage.kind === 'decimal') return 'numeric';
  return isText(storage) && storage.kind !== 'uuid' ? 'text' : columnType(storage, undefined);
}

const as = (type: string, { sql }: Operand): string => (sql.endsWith(`::${type}`) ? sql : `${sql}::${type}`);
const text = (operand: Operand): string => as('text', operand);
const numeric = (operand: Operand): string => as('numeric', operand);
const int4 = (operand: Operand): string => as('int4', operand);
/** A `numeric` has more digits than the number that is read from it, so a keyset could not find its place again. */
const float8 = (operand: Operand): string => as('float8', operand);

/** The time of day in UTC, for a column with a zone or without one, whatever the session's zone. */
function inUtc({ sql, storage }: Operand): string {
  if (storage.kind !== 'timestamp') return sql;
  return `(timestamp 'epoch' + (extract(epoch from ${sql}) || ' seconds')::interval)`;
}

function part(field: string): SqlFunction {
  return ([value]) => `floor(extract(${field} from ${inUtc(value!)}))::int4`;
}

/** A quotient has at least as many decimals as its dividend. */
function widened(operand: Operand, scale: number): string {
  return `${numeric(operand)} * 1.${'0'.repeat(scale + 4)}`;
}

function cast(operand: Operand, result: StorageType): string {
  const from = operand.storage.kind;
  if (from === 'timestamp' && result.kind !== 'timestamp') return `${inUtc(operand)}::${castType(result)}`;
  if (from === 'date' && result.kind === 'timestamp') return `(${operand.sql}::timestamp at time zone 'UTC')`;
  if (isInteger(result) && from === 'boolean') return int4(operand);
  if (isInteger(result) && (from === 'float' || from === 'decimal')) return `trunc(${operand.sql})::int8`;
  if (result.kind === 'boolean' && isInteger(operand.storage)) return `(${operand.sql} <> 0)`;
  if (result.kind === 'decimal' && result.scale !== undefined) return `round(${numeric(operand)}, ${result.scale})`;
  if (from === result.kind && (from === 'timestamp' || from === 'enum')) return operand.sql;
  return as(castType(result), operand);
}

/** `folding` names a collation that knows the case of every letter, where the database's own does not. */
export function postgresExpressions(folding: string | undefined): ExpressionDialect {
  const foldable = (operand: Operand): string => text(operand) + (folding ? ` collate ${folding}` : '');
  const folded = (name: string, operand: Operand): string =>
    folding ? `(${name}(${foldable(operand)}) collate "default")` : `${name}(${text(operand)})`;

  return {
    boolean: String,
    // Left without a type, a parameter takes that of the column beside it, which may be an enum, a domain or a
    // timestamp without a zone. Integers are cast, as a value may be too large for the column it is compared with.
    parameter(placeholder, storage, use) {
      const isFraction = storage.kind === 'float' || storage.kind === 'decimal';
      const typed = use === 'alone' || (use === 'compared' && isInteger(storage)) || (use === 'opaque' && isFraction);
      return typed ? `${placeholder}::${castType(storage)}` : placeholder;
    },
    column: (sql) => sql,
    comparable(left, right) {
      if (left.storage.kind === 'json') return [as('jsonb', left), as('jsonb', right)];
      const mixesTexts = isText(left.storage) && left.storage.kind !== right.storage.kind;
      return mixesTexts && !left.constant && !right.constant ? [text(left), text(right)] : [left.sql, right.sql];
    },
    sortable: ({ sql }) => sql,
    alternative: (operand, result) =>
      isText(result) && operand.storage.kind !== result.kind ? as(castType(result), operand) : operand.sql,
    assignable({ sql, constant }, { storage, table }) {
      const needsType = storage.kind === 'uuid' || (storage.kind === 'enum' && storage.nativeName !== undefined);
      return needsType && !constant ? `${sql}::${columnType(storage, table.schema)}` : sql;
    },
    cast,
    arithmetic(operator, left, right, result) {
      if (isInteger(result)) {
        if (operator === '/' && !(isInteger(left.storage) && isInteger(right.storage))) {
          return `div(${numeric(left)}, ${numeric(right)})`;
        }
        return `(${as('int8', left)} ${operator} ${right.sql})`;
      }
      if (result.kind !== 'decimal') return `(${float8(left)} ${operator} ${right.sql})`;
      if (operator !== '/') return `(${numeric(left)} ${operator} ${numeric(right)})`;
      const scale = quotientScale(result, left.storage);
      return `round(${widened(left, scale)} / ${numeric(right)}, ${scale})`;
    },
    aggregate(name, operand, distinct, result) {
      const over = (sql: string): string => `${name}(${distinct ? 'distinct ' : ''}${sql})`;
      if (name === 'avg' && result.kind === 'decimal') {
        const scale = quotientScale(result, operand.storage);
        return `round(${over(widened(operand, scale))}, ${scale})`;
      }
      if (operand.storage.kind === 'boolean') return `${over(int4(operand))}::${castType(result)}`;
      if (name === 'avg') return float8({ sql: over(operand.sql), storage: result });
      return operand.storage.kind === 'uuid' ? `${over(`${text(operand)} collate "C"`)}::uuid` : over(operand.sql);
    },
    functions: {
      lower: ([value]) => folded('lower', value!),
      upper: ([value]) => folded('upper', value!),
      length: named('char_length', text),
      concat: (args) => `(${args.map(text).join(' || ')})`,
      substring: ([value, ...range]) => `substr(${[text(value!), ...range.map(int4)].join(', ')})`,
      locate([needle, value, start]) {
        if (!start) return `strpos(${text(value!)}, ${text(needle!)})`;
        const found = `strpos(substr(${text(value!)}, ${int4(start)}), ${text(needle!)})`;
        return `(${found} + sign(${found})::int4 * (${int4(start)} - 1))`;
      },
      replace: named('replace', text),
      trim: named('btrim', text),
      ltrim: named('ltrim', text),
      rtrim: named('rtrim', text),
      abs: named('abs'),
      sqrt: named('sqrt', float8),
      mod: (args, result) => `${named('mod', numeric)(args, result)}::${castType(result)}`,
      power: named('power', float8),
      round: ([value, digits], result) =>
        `round(${numeric(value!)}, ${digits ? int4(digits) : 0})::${castType(result)}`,
      floor: ([value]) => (isInteger(value!.storage) ? value!.sql : `floor(${value!.sql})`),
      ceiling: ([value]) => (isInteger(value!.storage) ? value!.sql : `ceiling(${value!.sql})`),
      sign: ([value]) => `sign(${value!.sql})::int4`,
      current_date: () => `(now() at time zone 'UTC')::date`,
      current_time: () => `date_trunc('second', now() at time zone 'UTC')::time`,
      current_timestamp: () => 'statement_timestamp()',
      year: part('year'),
      month: part('month'),
      day: part('day'),
      hour: part('hour'),
      minute: part('minute'),
      second: part('second'),
    },
    json(document, path, result) {
      const type = result.kind === 'boolean' ? 'boolean' : isText(result) ? 'string' : 'number';
      const filter = result.kind === 'json' ? '!= "null"' : `== "${type}"`;
      const query = `('strict ' || ${path}::text || ' ? (@.type() ${filter})')::jsonpath`;
      const found = `jsonb_path_query_first(${as('jsonb', document)}, ${query}, '{}', true)`;
      return result.kind === 'json' ? found : `(${found} #>> '{}')::${castType(result)}`;
    },
    like: (operand, pattern, ignoreCase) =>
      ignoreCase ? `${foldable(operand)} ilike ${text(pattern)}` : `${text(operand)} like ${text(pattern)}`,
    matches: (operand, pattern, ignoreCase) => `${foldable(operand)} ${ignoreCase ? '~*' : '~'} ${text(pattern)}`,
    notTrue: (predicate) => `(${predicate}) is not true`,
  };
}

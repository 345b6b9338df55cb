import { inspect } from 'node:util';
import { ConfigurationError, PerdureError } from '@perdure/core';
import { checkOptions, runtimeOf } from '@perdure/core/internal';
import type { Orm } from '../orm/orm.js';

/** A logger that takes fields first and the message second, as pino does. */
export interface SqlLogger {
  debug(fields: object, message: string): unknown;
  warn(fields: object, message: string): unknown;
  error(fields: object, message: string): unknown;
}

/** Where `logSql` writes, and what. */
export interface SqlLogOptions {
  /** By default, one line for each statement on standard error. */
  readonly logger?: SqlLogger | undefined;
  /** A statement that takes this long or longer is a warning. By default, none is. */
  readonly slowMs?: number | undefined;
  /** Also logs the bound values. */
  readonly revealValues?: boolean | undefined;
}

interface Fields {
  durationMs: number;
  slow?: true;
  code?: string;
  bindings?: unknown[];
}

/** A batch may have megabytes of placeholders and values. */
const MAX_TEXT = 4000;
const MAX_VALUES = 100;

const isLogger = (value: unknown): boolean =>
  ['debug', 'warn', 'error'].every((level) => typeof Reflect.get(Object(value) as object, level) === 'function');

function assertOption(isRight: boolean, name: string, expected: string): void {
  if (!isRight) throw new ConfigurationError(`The option "${name}" of logSql must be ${expected}.`);
}

/**
 * Logs each statement with its duration: as `debug`, as `warn` if it is slow, and as `error` if it failed. Returns a
 * function that stops that.
 *
 * @example
 * ```ts
 * logSql(orm, { logger: pino(), slowMs: 200 });
 * ```
 */
export function logSql(orm: Orm, options: SqlLogOptions = {}): () => void {
  runtimeOf(orm);
  checkOptions('logSql()', options, ['logger', 'slowMs', 'revealValues']);
  const { logger, slowMs = Infinity, revealValues = false } = options;
  assertOption(logger === undefined || isLogger(logger), 'logger', 'an object with debug, warn and error methods');
  assertOption(typeof slowMs === 'number' && slowMs >= 0, 'slowMs', 'a number from 0');
  assertOption(typeof revealValues === 'boolean', 'revealValues', 'true or false');

  return orm.onQuery(({ sql, bindings, durationMs, error }) => {
    const fields: Fields = { durationMs: Math.round(durationMs * 100) / 100 };
    if (durationMs >= slowMs) fields.slow = true;
    // The message of an error has values in it if the ORM reveals them, which is a separate choice.
    if (error) fields.code = error instanceof PerdureError ? error.code : error.name;
    if (revealValues) fields.bindings = loggableList(bindings);
    const text = shorten(sql).replace(/\s*[\r\n]\s*/g, ' ');
    if (!logger) return process.stderr.write(lineOf(fields, text));
    return logger[error ? 'error' : fields.slow ? 'warn' : 'debug'](fields, text);
  });
}

function lineOf({ durationMs, slow, code, bindings }: Fields, sql: string): string {
  const values = bindings?.length ? inspect(bindings, { breakLength: Infinity, compact: true }) : undefined;
  const parts = [`${durationMs.toFixed(2).padStart(8)} ms`, slow && 'SLOW', code && `FAILED (${code})`, sql, values];
  return `${parts.filter(Boolean).join('  ')}\n`;
}

function shorten(text: string): string {
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}... (${text.length} characters)` : text;
}

function loggableList(values: readonly unknown[]): unknown[] {
  const shown = values.slice(0, MAX_VALUES).map(loggable);
  return values.length > MAX_VALUES ? [...shown, `... (${values.length} values)`] : shown;
}

/** A form that any logger can turn into JSON. */
function loggable(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'string') return shorten(value);
  if (value instanceof Uint8Array) return `(${value.length} bytes)`;
  return Array.isArray(value) ? loggableList(value) : value;
}

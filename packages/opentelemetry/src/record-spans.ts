import { SpanKind, SpanStatusCode, trace, type Attributes, type TracerProvider } from '@opentelemetry/api';
import { ConfigurationError, PerdureError } from '@perdure/core';
import { runtimeOf } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';

/** Where `recordSpans` sends its spans. */
export interface SpanOptions {
  /** By default, the global one. */
  readonly tracerProvider?: TracerProvider | undefined;
}

/** A batch may have megabytes of placeholders. */
const MAX_QUERY_TEXT = 4000;

/**
 * Makes a span of each transaction, flush and statement, below the span that is active. No span holds a bound value.
 * Returns a function that stops that.
 *
 * @example
 * ```ts
 * recordSpans(orm);
 * ```
 */
export function recordSpans(orm: Orm, options: SpanOptions = {}): () => void {
  const { tracing } = runtimeOf(orm).store;
  const { tracerProvider = trace.getTracerProvider(), ...others } = options;
  if (typeof tracerProvider.getTracer !== 'function' || Object.keys(others).length > 0)
    throw new ConfigurationError('The only option of recordSpans is "tracerProvider", which takes a TracerProvider.');
  const tracer = tracerProvider.getTracer('perdure');
  const system = (orm.knex.client as { dialect: string }).dialect.replace('sqlite3', 'sqlite');

  const inSpan = (name: string, kind: SpanKind, attributes: Attributes, run: () => Promise<void>): Promise<void> =>
    tracer.startActiveSpan(name, { kind, attributes }, async (span) => {
      try {
        await run();
      } catch (error) {
        // Only the kind: a message may hold row values.
        span.setAttribute('error.type', errorType(error));
        span.setStatus({ code: SpanStatusCode.ERROR });
        throw error;
      } finally {
        span.end();
      }
    });

  return tracing.intercept({
    transaction: ({ isolation, readOnly, nested }, run) => {
      const attributes = { 'perdure.read_only': readOnly, ...(isolation && { 'perdure.isolation': isolation }) };
      return inSpan(nested ? 'perdure.savepoint' : 'perdure.transaction', SpanKind.INTERNAL, attributes, run);
    },
    flush: ({ inserts, updates, deletes }, run) => {
      const attributes = { 'perdure.inserts': inserts, 'perdure.updates': updates, 'perdure.deletes': deletes };
      return inSpan('perdure.flush', SpanKind.INTERNAL, attributes, run);
    },
    statement: ({ sql }, run) => {
      const verb = /^[\s(]*([a-z]+)/i.exec(sql)?.[1]?.toUpperCase();
      const attributes = { 'db.system.name': system, 'db.query.text': sql.slice(0, MAX_QUERY_TEXT) };
      return inSpan(verb ?? system, SpanKind.CLIENT, attributes, run);
    },
  });
}

function errorType(error: unknown): string {
  if (error instanceof PerdureError) return error.code;
  return error instanceof Error ? error.name : '_OTHER';
}

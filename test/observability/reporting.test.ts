import { tracingChannel } from 'node:diagnostics_channel';
import { context, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { createRepository, logSql, UniqueViolationError } from 'perdure';
import { recordSpans } from 'perdure/opentelemetry';
import pino from 'pino';
import { describeDatabases } from '../support/index.js';
import { Author, authorOf, entities } from './model.js';

const stops: (() => void)[] = [];
afterEach(() => stops.splice(0).forEach((stop) => stop()));
beforeAll(() => context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable()));
afterAll(() => context.disable());

describeDatabases('reporting', { entities }, (db) => {
  const save = (name, ...titles) => db.orm.transaction((em) => em.persist(authorOf(name, ...titles)));

  describe('the SQL log', () => {
    function logTo(options = {}, orm = db.orm) {
      const lines: any[] = [];
      const logger = pino({ level: 'debug' }, { write: (line) => lines.push(JSON.parse(line)) });
      stops.push(logSql(orm, { logger, ...options }));
      return lines;
    }

    it('gives pino each statement with its duration and no value, until it is stopped', async () => {
      const lines = logTo();
      await save('Secret');
      expect(lines).toContainEqual(
        expect.objectContaining({
          level: 20,
          durationMs: expect.any(Number),
          msg: expect.stringMatching(/^insert into .author/),
        }),
      );
      expect(JSON.stringify(lines)).not.toContain('Secret');
      stops.pop()!();
      await save('Ada');
      expect(lines.filter(({ msg }) => msg === 'commit')).toHaveLength(1);
    });

    it('shows values when asked to', async () => {
      const lines = logTo({ revealValues: true });
      await save('Ada');
      expect(lines.flatMap(({ bindings }) => bindings).join()).toContain('Ada');
    });

    it('warns of statements from the threshold on', async () => {
      const [all, none] = [logTo({ slowMs: 0 }), logTo({ slowMs: 1e9 })];
      await createRepository(db.orm, Author).count();
      expect(all).toMatchObject([{ level: 40, slow: true }]);
      expect(none).toMatchObject([{ level: 20 }]);
    });

    it('logs a failure by its code, even where errors hold values', async () => {
      await save('Secret');
      const orm = await db.openOrm({ revealValues: true });
      const lines = logTo({}, orm);
      await expect(createRepository(orm, Author).save(new Author('Secret'))).rejects.toThrow(UniqueViolationError);
      expect(lines.filter(({ level }) => level === 50)).toMatchObject([{ code: 'UNIQUE_VIOLATION' }]);
      expect(JSON.stringify(lines)).not.toContain('Secret');
    });

    it('writes one line for a statement to standard error by default', async () => {
      const write = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
      stops.push(logSql(db.orm, { revealValues: true }), () => write.mockRestore());
      await createRepository(db.orm, Author).count({ name: 'a\nb' });
      expect(write.mock.calls).toEqual([[expect.stringMatching(/^ *\d+\.\d\d ms {2}select .*'a\\nb'.*\n$/)]]);
    });

    it.each([{ slow: 5 }, { slowMs: -1 }, { logger: console.log }])('refuses the options %o', (options: any) => {
      expect(() => logSql(db.orm, options)).toThrow(/slowMs|logger/);
    });
  });

  describe('diagnostics_channel', () => {
    function listen(kind) {
      const ended: any[] = [];
      const handlers: any = { asyncEnd: (message) => message.orm === db.orm && ended.push(message) };
      const channel = tracingChannel(`perdure.${kind}`);
      channel.subscribe(handlers);
      stops.push(() => channel.unsubscribe(handlers));
      return ended;
    }

    it('tells of statements, of flushes that write, and of transactions', async () => {
      const [statements, flushes, transactions] = ['statement', 'flush', 'transaction'].map(listen);
      await db.orm.transaction(
        async (em) => {
          em.persist(authorOf('Ada', 'Notes'));
          await em.transaction(() => em.findAll(Author), { propagation: 'nested' });
        },
        { isolation: 'serializable' },
      );
      expect(flushes).toMatchObject([{ inserts: 2, updates: 0, deletes: 0 }]);
      expect(transactions).toMatchObject([
        { nested: true },
        { nested: false, isolation: 'serializable', readOnly: false },
      ]);
      expect(statements.at(-1)).toMatchObject({ sql: 'commit', bindings: [] });
      expect(statements.filter(({ result }) => result !== undefined)).toEqual([]);
    });

    it('gives the error at each level that it fails', async () => {
      await save('Ada');
      const levels = ['statement', 'flush', 'transaction'].map(listen);
      const error = await save('Ada').catch((thrown) => thrown);
      expect(error).toBeInstanceOf(UniqueViolationError);
      expect(levels.map((ended) => ended.filter((message) => message.error === error).length)).toEqual([1, 1, 1]);
    });
  });

  describe('OpenTelemetry', () => {
    function record() {
      const exporter = new InMemorySpanExporter();
      const tracerProvider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
      stops.push(recordSpans(db.orm, { tracerProvider }));
      const spans = () => exporter.getFinishedSpans();
      const pathOf = (span) => {
        const parent = spans().find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
        return parent ? `${pathOf(parent)} > ${span.name}` : span.name;
      };
      return { spans, paths: () => spans().map(pathOf), tracer: tracerProvider.getTracer('test') };
    }

    it('nests the spans of concurrent requests each below its own', async () => {
      const { spans, paths, tracer } = record();
      const serve = (name) =>
        tracer.startActiveSpan(name, async (span) => {
          await db.orm.transaction((em) => {
            tracer.startSpan('own').end();
            em.persist(new Author(`Secret ${name}`));
          });
          span.end();
        });
      await Promise.all([serve('a'), serve('b')]);
      for (const name of ['a', 'b']) {
        for (const rest of ['own', 'perdure.flush > INSERT', 'COMMIT'])
          expect(paths().filter((path) => path === `${name} > perdure.transaction > ${rest}`)).toHaveLength(1);
      }
      expect(spans().find(({ name }) => name === 'INSERT')).toMatchObject({
        kind: SpanKind.CLIENT,
        attributes: {
          'db.system.name': db.name.replace('postgres', 'postgresql'),
          'db.query.text': expect.stringContaining('author'),
        },
      });
      expect(JSON.stringify(spans().map(({ attributes }) => attributes))).not.toContain('Secret');
    });

    it('marks what failed, and records nothing once stopped', async () => {
      await save('Ada');
      const { spans } = record();
      await expect(save('Ada')).rejects.toThrow(UniqueViolationError);
      const failed = spans().filter(({ status }) => status.code === SpanStatusCode.ERROR);
      expect(failed.map(({ name, attributes }) => [name, attributes['error.type']])).toEqual(
        ['INSERT', 'perdure.flush', 'perdure.transaction'].map((name) => [name, 'UNIQUE_VIOLATION']),
      );
      const count = spans().length;
      stops.pop()!();
      await save('Bea');
      expect(spans()).toHaveLength(count);
    });
  });
});

import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import express from 'express';
import Fastify from 'fastify';
import { createRepository, NoContextError } from 'perdure';
import { httpProblemOf, requestContext } from 'perdure/http';
import { Author, entities } from '../observability/model.js';
import { describeDatabases } from '../support/index.js';
import { gate, post, urlOf } from './serve.js';

/** Goes on from the stream's own event, as upload parsers do, which loses the async context. */
function parseByEvents(stream, done) {
  let body = '';
  stream.on('data', (chunk) => (body += chunk)).on('end', () => done(null, JSON.parse(body)));
}

const frameworks = {
  async express(orm, handle, onHeaders) {
    const app = express().use(requestContext(orm), express.json());
    app.use((request, _response, next) => {
      if (!request.is('text/events')) return next();
      parseByEvents(request, (_, body) => ((request.body = body), next()));
      onHeaders();
    });
    app.post('/', async (request, response) => void response.json(await handle(request.body, response)));
    app.use((error, _request, response, _next) =>
      response.status(httpProblemOf(error)!.status).json(httpProblemOf(error)),
    );
    return app.listen(0, '127.0.0.1');
  },
  async fastify(orm, handle, onHeaders) {
    const app = Fastify().addHook('onRequest', requestContext(orm));
    app.addContentTypeParser('text/events', (_request, stream, done) => (parseByEvents(stream, done), onHeaders()));
    app.post('/', (request, reply) => handle(request.body, reply.raw));
    app.setErrorHandler((error, _request, reply) =>
      reply.status(httpProblemOf(error)!.status).send(httpProblemOf(error)),
    );
    await app.listen({ port: 0, host: '127.0.0.1' });
    return app.server;
  },
};

describeDatabases('a context for each request', { entities }, (db) => {
  describe.each(Object.keys(frameworks))('with %s', (framework) => {
    let orm, authors, id, server, warned, headersSeen;
    beforeEach(async () => {
      [warned, headersSeen] = [gate(), gate()];
      orm = await db.openOrm({ onWarning: warned.open });
      authors = createRepository(orm, Author);
      ({ id } = await authors.save(new Author('Ada')));
    });
    afterEach(() => server.close().closeAllConnections());
    const serve = async (handle) => urlOf((server = await frameworks[framework](orm, handle, headersSeen.open)));

    it('gives one identity map to each of several requests at once', async () => {
      const seen = new Set();
      const all = gate();
      const url = await serve(async (body) => {
        const first = await orm.em.find(Author, body.id);
        if (seen.add(first).size === 3) all.open();
        await all.opened;
        return { same: first === (await authors.findOne({ name: 'Ada' })) };
      });
      const replies = await Promise.all([1, 2, 3].map(() => post(url, { id })));
      expect(replies.map(({ body }) => body.same)).toEqual([true, true, true]);
    });

    it('survives a parser that goes on from the events of a late body', async () => {
      const url = await serve(async (body) => ({ name: (await orm.em.find(Author, body.id)).name }));
      const request = httpRequest(url, { method: 'POST', headers: { 'content-type': 'text/events' } });
      request.flushHeaders();
      await headersSeen.opened;
      const [response] = await once(request.end(JSON.stringify({ id })), 'response');
      expect(JSON.parse(await text(response))).toEqual({ name: 'Ada' });
    });

    it('ends with the response, and warns of changes that were not written', async () => {
      let late;
      const url = await serve(async () => {
        (await orm.em.find(Author, id)).name = 'Unsaved';
        late = warned.opened.then(() => orm.em.find(Author, id)).catch((error) => error);
        return {};
      });
      await post(url);
      expect(await warned.opened).toMatch(/never written/);
      expect(await late).toBeInstanceOf(NoContextError);
    });

    it('loses no write of a request that is aborted, and then ends', async () => {
      const controller = new AbortController();
      const url = await serve(async (_body, response) => {
        const author = await orm.em.find(Author, id);
        controller.abort();
        await once(response, 'close');
        await authors.count();
        await orm.transaction(() => (author.name = 'Augusta'));
        author.name = 'Unsaved';
        return {};
      });
      await expect(post(url, {}, { signal: controller.signal })).rejects.toMatchObject({ name: 'AbortError' });
      expect(await warned.opened).toMatch(/never written/);
      expect(await db.sql('select name from author')).toEqual([{ name: 'Augusta' }]);
    });

    it('answers errors with a status, and with no name or value', async () => {
      const revealing = createRepository(await db.openOrm({ revealValues: true }), Author);
      const cases = [
        [() => revealing.save(new Author('Ada')), 409, 'UNIQUE_VIOLATION'],
        [() => revealing.save(new Author('Ada'.repeat(20))), 400, 'VALIDATION'],
        [() => revealing.findAll({}, { sort: ['Ada'] }), 400, 'INVALID_QUERY'],
        [() => revealing.findByIdOrThrow(id + 1), 404, 'ENTITY_NOT_FOUND'],
        [() => revealing.deleteById(id, { version: 9 }), 409, 'OPTIMISTIC_LOCK'],
        [() => orm.withKnex((knex) => knex('author').select('x.Ada')), 500, undefined],
        [() => orm.close().then(() => authors.save(new Author('Bea'))), 503, 'CONNECTION'],
      ];
      const url = await serve(({ index }) => cases[index][0]());
      for (const [index, [, status, code]] of cases.entries()) {
        expect(await post(url, { index })).toEqual({
          status,
          body: { status, code, title: expect.not.stringMatching(/author|Ada|select/i) },
        });
      }
      expect(httpProblemOf(new Error('Not ours'))).toBeUndefined();
    });
  });
});

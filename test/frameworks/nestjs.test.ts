import { Body, Controller, HttpCode, Inject, Injectable, Module, Post } from '@nestjs/common';
import { APP_FILTER, NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ConnectionError, createRepository, derived, TransactionError } from 'perdure';
import {
  InjectOrm,
  InjectRepository,
  ORM_TOKEN,
  PerdureExceptionFilter,
  PerdureModule,
  repositoryToken,
  Transactional,
} from 'perdure/nestjs';
import { Author, Book, entities } from '../observability/model.js';
import { describeDatabases } from '../support/index.js';
import { gate, post, urlOf } from './serve.js';

let pause = async () => {};

@Injectable()
class Library {
  constructor(@InjectRepository(Author) readonly authors) {}

  @Transactional()
  async enrol(names) {
    for (const name of names) await this.add(name);
  }

  @Transactional({ propagation: 'mandatory' })
  async add(name) {
    await this.authors.saveAndFlush(new Author(name));
  }
}

@Controller()
class LibraryController {
  constructor(
    @Inject(Library) readonly library,
    @InjectOrm() readonly orm,
  ) {}

  @Post('enrol')
  async enrol(@Body() names) {
    await pause();
    await this.library.enrol(names);
    const author = await this.library.authors.findOneByName(names[0]);
    return { managed: this.orm.em.contains(author) };
  }

  @Post('rename')
  @Transactional()
  @HttpCode(202)
  async rename(@Body() { from, to }) {
    (await this.library.authors.findOneByName(from)).name = to;
    return {};
  }
}

const create = (orm) => createRepository(orm, Author, { queries: { findOneByName: derived() } });

@Module({
  imports: [PerdureModule.forFeature([Book, { entity: Author, create }])],
  controllers: [LibraryController],
  providers: [Library],
})
class LibraryModule {}

function applicationOf(root) {
  @Module({ imports: [root, LibraryModule], providers: [{ provide: APP_FILTER, useClass: PerdureExceptionFilter }] })
  class Application {}
  return Application;
}

const quiet = { logger: false, abortOnError: false } as const;

describeDatabases('NestJS', { entities }, (db) => {
  const names = async () => (await db.sql('select name from author order by name')).map(({ name }) => name);

  function fromSettings() {
    @Module({ providers: [{ provide: 'url', useValue: db.url }], exports: ['url'] })
    class Settings {}
    return PerdureModule.forRootAsync({
      imports: [Settings],
      inject: ['url'],
      useFactory: async (url) => ({ url, entities }),
    });
  }

  describe.each([
    ['Express and forRoot', ExpressAdapter, () => PerdureModule.forRoot({ url: db.url, entities })],
    ['Fastify and forRootAsync', FastifyAdapter, fromSettings],
  ])('with %s', (_, Adapter, root) => {
    let app, url;
    beforeEach(async () => {
      pause = async () => {};
      app = await NestFactory.create(applicationOf(root()), new Adapter(), quiet);
      await app.listen(0, '127.0.0.1');
      url = await urlOf(app.getHttpServer());
    });
    afterEach(() => app.close());

    it('injects repositories, gives a request its context, and commits', async () => {
      expect(await post(`${url}/enrol`, ['Ada', 'Bea'])).toEqual({ status: 201, body: { managed: true } });
      expect(await post(`${url}/rename`, { from: 'Bea', to: 'Cleo' })).toEqual({ status: 202, body: {} });
      expect(await names()).toEqual(['Ada', 'Cleo']);
      expect(await app.get(repositoryToken(Book)).count()).toBe(0);
    });

    it('rolls a method back whole, and answers its error', async () => {
      expect(await post(`${url}/enrol`, ['Ada', 'Bea', 'Ada'])).toEqual({
        status: 409,
        body: { status: 409, code: 'UNIQUE_VIOLATION', title: expect.any(String) },
      });
      expect(await names()).toEqual([]);
      await expect(app.get(Library).add('Ada')).rejects.toThrow(TransactionError);
    });

    it('answers a running request before it closes the ORM', async () => {
      const [entered, closing] = [gate(), gate()];
      pause = () => (entered.open(), closing.opened);
      const orm = app.get(ORM_TOKEN);
      const reply = post(`${url}/enrol`, ['Ada'], {
        headers: { 'content-type': 'application/json', connection: 'close' },
      });
      await entered.opened;
      const closed = app.close();
      while (app.getHttpServer().listening) await new Promise(setImmediate);
      closing.open();
      expect((await reply).status).toBe(201);
      await closed;
      expect(await names()).toEqual(['Ada']);
      await expect(orm.transaction(() => 1)).rejects.toThrow(ConnectionError);
    });
  });

  it('works without a server, and keeps two applications apart', async () => {
    const [first, second] = [
      await NestFactory.createApplicationContext(applicationOf(fromSettings()), quiet),
      await NestFactory.createApplicationContext(applicationOf(fromSettings()), quiet),
    ];
    await second.close();
    await first.get(Library).enrol(['Ada']);
    await first.close();
    expect(await names()).toEqual(['Ada']);
  });

  it('says what is wrong with the set-up', async () => {
    await expect(new Library(undefined).enrol([])).rejects.toThrow(/Library.enrol is @Transactional\(\), but Nest/);
    const wrong = applicationOf(PerdureModule.forRoot({ url: 'oracle:x', entities }));
    await expect(NestFactory.createApplicationContext(wrong, quiet)).rejects.toMatchObject({ code: 'CONFIGURATION' });
  });
});

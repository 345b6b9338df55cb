import { createRepository, defineEntity, t, ValidationError } from 'perdure';
import { z } from 'zod';
import { column, describeDatabases, writesOf } from '../support/index.js';

class Article {
  id!: number;
  version!: number;
  slug = '';
  email: string | null = null;
  createdAt!: Date;
  updatedAt!: Date;
  createdBy!: string;
  updatedBy!: string;
  comments: Comment[] = [];
  events: string[] = [];
  constructor(public title: string) {}
}

class Comment {
  id!: number;
  constructor(public text: string) {}
}

const log: string[] = [];
const published: unknown[] = [];
let [now, user] = [0, ''];
/** What a test makes a hook of Article do. */
let extra: Record<string, (article: Article) => unknown> = {};

const NAMES = [
  'beforePersist',
  'afterPersist',
  'beforeUpdate',
  'afterUpdate',
  'beforeRemove',
  'afterRemove',
  'afterLoad',
];
const hooksThat = (act) => Object.fromEntries(NAMES.map((name) => [name, (entity, event) => act(name, entity, event)]));

const entities = [
  defineEntity(Article, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      title: t.string(20),
      slug: t.string(20),
      email: t.string(40).nullable().validate(z.email()),
      createdAt: t.timestamp().createdAt(),
      updatedAt: t.timestamp().updatedAt(),
      createdBy: t.string(9).createdBy(),
      updatedBy: t.string(9).updatedBy(),
      comments: t
        .oneToMany(() => Comment)
        .joinColumn('article_id')
        .cascade('all'),
    },
    hooks: hooksThat(async (name, article) => {
      await new Promise((resolve) => setImmediate(resolve));
      await extra[name]?.(article);
    }),
    validate: (article) =>
      article.title === article.slug ? { path: ['slug'], message: 'must differ from the title' } : undefined,
    events: 'events',
  }),
  defineEntity(Comment, { table: 'remark', fields: { id: t.int().id().generated(), text: t.string(20) } }),
];

const options = {
  hooks: hooksThat((name, _, { entity, changed }) => log.push([name, entity, ...changed].join(' '))),
  clock: () => new Date(now),
  currentUser: () => user,
  onEvent: (event) => published.push(event),
};

describeDatabases('hooks, auditing and events', { entities, options }, (db) => {
  beforeEach(() => {
    [log.length, published.length, now, user, extra] = [0, 0, 1000, 'ada', {}];
  });
  const store = (fields: Partial<Article> = {}) =>
    db.orm.transaction((em) => em.persist(Object.assign(new Article('Title'), fields)));
  const edit = (id: number, change: (article: Article, em) => unknown) =>
    db.orm.transaction(async (em) => void (await change((await em.find(Article, id))!, em)));

  it('calls each hook once, and none for an entity that did not change', async () => {
    const { id } = await store({ comments: [new Comment('first')] });
    expect(log.splice(0)).toEqual([
      'beforePersist Article',
      'beforePersist Comment',
      'afterPersist Article',
      'afterPersist Comment',
    ]);
    await edit(id, (_, em) => em.findAll(Article));
    expect(log.splice(0)).toEqual(['afterLoad Article']);
    await edit(id, (article) => (article.title = 'Other'));
    expect(log.splice(0)).toEqual([
      'afterLoad Article',
      'beforeUpdate Article title',
      'afterUpdate Article title version updatedAt updatedBy',
    ]);
    await createRepository(db.orm, Article).deleteById(id);
    expect(log).toEqual([
      'afterLoad Article',
      'afterLoad Comment',
      'beforeRemove Article',
      'beforeRemove Comment',
      'afterRemove Article',
      'afterRemove Comment',
    ]);
  });

  it('writes in the same flush what an async before-hook changes, adds or saves', async () => {
    extra.beforePersist = async (article) => {
      article.slug = `slug-${await createRepository(db.orm, Article).count({})}`;
      article.comments.push(new Comment('by cascade'));
      await createRepository(db.orm, Comment).save(new Comment('by save'));
    };
    expect(await writesOf(db, store)).toEqual(['insert article', 'insert remark']);
    const [{ id, ...row }] = await db.sql('select id, slug, version from article');
    expect([row, await column(db, 'select text from remark order by text')]).toEqual([
      { slug: 'slug-0', version: 1 },
      ['by cascade', 'by save'],
    ]);

    extra.beforeUpdate = (article) => (article.slug = article.title.toLowerCase());
    expect(await writesOf(db, () => edit(id as number, (article) => (article.title = 'Other')))).toEqual([
      'update article',
    ]);
    expect(await column(db, 'select slug from article')).toEqual(['other']);
  });

  it('keeps the edits and removals that wait, when a hook writes other rows in bulk', async () => {
    const [edited, removed, other] = [await store(), await store(), await store()];
    extra.beforeUpdate = () => createRepository(db.orm, Article).updateWhere({ id: other.id }, { slug: 'bulk' });
    await edit(edited.id, async (article, em) => {
      const held = await em.find(Article, other.id);
      em.remove(await em.find(Article, removed.id));
      article.title = 'Other';
      await em.flush();
      expect(held.slug).toBe('bulk');
    });
    expect(await db.sql('select title, slug from article order by id')).toEqual([
      { title: 'Other', slug: '' },
      { title: 'Title', slug: 'bulk' },
    ]);
  });

  it('refuses an edit to a versioned row that a hook has changed in bulk', async () => {
    const { id } = await store();
    extra.beforeUpdate = () => createRepository(db.orm, Article).updateWhere({ id }, { slug: 'bulk' });
    await expect(edit(id, (article) => (article.title = 'Other'))).rejects.toMatchObject({ reason: 'stale' });
  });

  it('writes what a hook edits in a stream', async () => {
    const { id } = await store({ comments: [new Comment('a'), new Comment('b')] });
    extra.beforeUpdate = async () => {
      for await (const comment of createRepository(db.orm, Comment).stream({})) comment.text += '!';
    };
    await edit(id, (article) => (article.title = 'Other'));
    expect(await column(db, 'select text from remark order by id')).toEqual(['a!', 'b!']);
  });

  it('gives an after-hook the id, and commits what it changes', async () => {
    extra.afterPersist = (article) => db.orm.em.persist(new Comment(`about ${article.id}`));
    const { id } = await store();
    expect(await column(db, 'select text from remark')).toEqual([`about ${id}`]);
  });

  it.each(['beforePersist', 'afterPersist'])('stores nothing if %s throws', async (name) => {
    extra[name] = () => Promise.reject(new Error('refused'));
    await expect(store()).rejects.toThrow('refused');
    expect(await db.sql('select id from article')).toEqual([]);
  });

  it('refuses a flush from a hook, and hooks that never settle', async () => {
    extra.beforePersist = () => db.orm.em.flush();
    await expect(store()).rejects.toThrow(/A hook cannot flush/);
    extra = { beforePersist: () => db.orm.em.persist(new Article('More')) };
    await expect(store()).rejects.toThrow(/hooks keep making changes/);
  });

  it('lets afterLoad read, once the paths are loaded', async () => {
    const { id } = await store({ comments: [new Comment('first')] });
    const seen: unknown[] = [];
    extra.afterLoad = async (article) => seen.push(article.comments.length, (await db.orm.em.findAll(Comment)).length);
    await createRepository(db.orm, Article).findById(id, { load: ['comments'] });
    expect(seen).toEqual([1, 1]);
  });

  it('stamps who and when, on insert and on a real update only', async () => {
    const article = await store();
    [now, user] = [2000, 'bob'];
    await db.orm.transaction((em) => em.merge(article));
    expect(article).toMatchObject({ updatedAt: new Date(1000), updatedBy: 'ada' });
    await db.orm.transaction((em) => em.merge(Object.assign(article, { title: 'Other' })));
    expect(article).toMatchObject({
      createdAt: new Date(1000),
      updatedAt: new Date(2000),
      createdBy: 'ada',
      updatedBy: 'bob',
    });
    const [row] = await db.sql('select created_at, updated_at, created_by, updated_by from article');
    expect(row).toEqual({
      created_at: expect.stringMatching(/00:00:01/),
      updated_at: expect.stringMatching(/00:00:02/),
      created_by: 'ada',
      updated_by: 'bob',
    });
  });

  it('reports the failures of fields and of entities in one error', async () => {
    const articles = [
      Object.assign(new Article('Title'), { email: 'nobody', slug: 'x'.repeat(21) }),
      Object.assign(new Article('same'), { slug: 'same' }),
    ];
    const error = await db.orm.transaction((em) => em.persist(articles)).catch((caught) => caught);
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.issues.map(({ path }) => path.join())).toEqual(['slug', 'email', 'slug']);
    expect(articles[0].createdAt).toBeUndefined();
  });

  it('publishes events after the commit, in order, from new, managed, detached and deleted entities', async () => {
    const article = await db.orm.transaction(async (em) => {
      const made = em.persist(Object.assign(new Article('Title'), { events: ['made', 'named'] }));
      await em.flush();
      expect(published).toEqual([]);
      return made;
    });
    await edit(article.id, (loaded) => loaded.events.push('read'));
    const repository = createRepository(db.orm, Article);
    article.events.push('saved');
    await repository.save(article);
    article.events.push('deleted');
    await repository.delete(article);
    expect([published, article.events]).toEqual([['made', 'named', 'read', 'saved', 'deleted'], []]);
  });

  it('publishes none after a rollback, and keeps them for the next save', async () => {
    const article = Object.assign(new Article('Title'), { events: ['made'] });
    const failing = (options) =>
      db.orm
        .transaction((em) => (em.persist(article), em.flush().then(() => Promise.reject(new Error('undo')))), options)
        .catch(() => {});
    await failing({});
    await db.orm.transaction(() => failing({ propagation: 'nested' }));
    expect([published, article.events]).toEqual([[], ['made']]);
    await db.orm.transaction((em) => em.persist(article));
    expect(published).toEqual(['made']);
  });

  it('does not publish the events of a rolled-back part through an instance that stays managed', async () => {
    const { id } = await store();
    await edit(id, (article) =>
      db.orm
        .transaction(() => (article.events.push('undone'), Promise.reject(new Error('undo'))), {
          propagation: 'nested',
        })
        .catch(() => {}),
    );
    expect(published).toEqual([]);
  });
});

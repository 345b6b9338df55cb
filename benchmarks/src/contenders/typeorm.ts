import type { Database } from 'better-sqlite3';
import { Between, Column, DataSource, Entity, In, JoinColumn, JoinTable, LessThanOrEqual } from 'typeorm';
import { ManyToMany, ManyToOne, MoreThanOrEqual, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { VersionColumn, type DataSourceOptions, type EntityManager } from 'typeorm';
import { raise } from '../dataset.js';
import { BATCH, CASE_BATCH, createQueue, everyTenth, idsOf } from './by-hand.js';
import { insertGraph, insertInBatches, writeByVersion } from './by-hand.js';
import { checkVersions, PAGE_SIZE, POOL_SIZE, SQLITE_SYNC, sqliteFile } from './contender.js';
import type { Contender, Target } from './contender.js';

function connectionOptions(target: Target): DataSourceOptions {
  if (target.database === 'postgres') return { type: 'postgres', url: target.url, poolSize: POOL_SIZE };
  if (target.database === 'mysql') return { type: 'mariadb', url: target.url, poolSize: POOL_SIZE };
  const prepareDatabase = (db: Database): void => void db.pragma(SQLITE_SYNC);
  return { type: 'better-sqlite3', database: sqliteFile(target), prepareDatabase };
}

// `save` and `remove` check no version, and read each row again first. So writes use `insert`, `update` and `delete`.
export async function open(target: Target): Promise<Contender> {
  const timestamp = target.database === 'postgres' ? 'timestamptz' : 'datetime';

  @Entity('author')
  class Author {
    @PrimaryGeneratedColumn({ type: 'int' }) id!: number;
    @VersionColumn({ type: 'int' }) version!: number;
    @Column('varchar') name!: string;
    @Column('varchar') email!: string;
    @Column('int') age!: number;
    @OneToMany(() => Book, (book) => book.author) books!: Book[];
  }

  @Entity('book')
  class Book {
    @PrimaryGeneratedColumn({ type: 'int' }) id!: number;
    @VersionColumn({ type: 'int' }) version!: number;
    @Column('varchar') title!: string;
    @Column('decimal', { precision: 10, scale: 2 }) price!: string;
    @Column({ type: timestamp, name: 'published_at' }) publishedAt!: Date;
    @Column('int', { name: 'author_id' }) authorId!: number;

    @ManyToOne(() => Author, (author) => author.books)
    @JoinColumn({ name: 'author_id' })
    author!: Author;

    @ManyToMany(() => Tag)
    @JoinTable({ name: 'book_tag', joinColumn: { name: 'book_id' }, inverseJoinColumn: { name: 'tag_id' } })
    tags!: Tag[];
  }

  @Entity('tag')
  class Tag {
    @PrimaryColumn('int') id!: number;
    @Column('varchar') name!: string;
  }

  @Entity('review')
  class Review {
    @PrimaryColumn('int') id!: number;
    @VersionColumn({ type: 'int' }) version!: number;
    @Column('varchar') headline!: string;
    @Column('int') stars!: number;
    @Column({ type: timestamp, name: 'written_at' }) writtenAt!: Date;
  }

  const source = new DataSource({ ...connectionOptions(target), entities: [Author, Book, Tag, Review] });
  await source.initialize();
  const authors = source.getRepository(Author);
  const byId = { order: { id: 'ASC' } } as const;
  const inTurn = createQueue();

  function transaction<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    // On SQLite, TypeORM would run concurrent transactions inside each other.
    return target.database === 'sqlite' ? inTurn(() => source.transaction(work)) : source.transaction(work);
  }

  function insert(manager: EntityManager, entity: typeof Author | typeof Book, rows: object[]): Promise<number[]> {
    return insertInBatches(rows, async (batch) => idsOf((await manager.insert(entity, batch)).identifiers as Book[]));
  }

  function remove(manager: EntityManager, entity: typeof Author | typeof Book, rows: (Author | Book)[]): Promise<void> {
    return writeByVersion(rows, BATCH, async (batch, version) => {
      return (await manager.delete(entity, { id: In(idsOf(batch)), version })).affected;
    });
  }

  return {
    findAuthor: (id) => authors.findOneBy({ id }),
    findAuthorsAged: (from, to) =>
      authors.find({ where: { age: Between(from, to) }, order: { name: 'ASC', id: 'ASC' }, take: PAGE_SIZE }),
    loadBooks: () => source.manager.find(Book, byId),
    loadReviews: () => source.manager.find(Review, byId),
    loadGraph: (lastId) =>
      authors.find({ ...byId, where: { id: LessThanOrEqual(lastId) }, relations: { books: { tags: true } } }),
    async findPage(minPrice, page) {
      const [content, total] = await authors.findAndCount({
        where: { books: { price: MoreThanOrEqual(minPrice) } },
        order: { name: 'ASC', id: 'ASC' },
        skip: page * PAGE_SIZE,
        take: PAGE_SIZE,
      });
      return { content, total };
    },
    insertAuthors: (values) =>
      transaction((manager) =>
        insertGraph(
          values,
          (rows) =>
            insert(
              manager,
              Author,
              rows.map(({ name, email, age }) => ({ name, email, age })),
            ),
          (rows) =>
            insert(
              manager,
              Book,
              rows.map(({ title, price, publishedAt, authorId }) => ({ title, price, publishedAt, authorId })),
            ),
        ),
      ),
    raiseEveryTenthPrice: () =>
      transaction(async (manager) => {
        await writeByVersion(everyTenth(await manager.find(Book, byId)), CASE_BATCH, async (batch, version) => {
          const cases = batch.map(({ id }) => `when ${id} then cast(:price${id} as decimal(10, 2))`).join(' ');
          const { affected } = await manager
            .createQueryBuilder()
            .update(Book)
            .set({ price: () => `case id ${cases} end` })
            .where({ id: In(idsOf(batch)), version })
            .setParameters(Object.fromEntries(batch.map(({ id, price }) => [`price${id}`, raise(price)])))
            .execute();
          return affected;
        });
      }),
    deleteAuthors: (firstId) =>
      transaction(async (manager) => {
        const found = await manager.find(Author, {
          where: { id: MoreThanOrEqual(firstId) },
          relations: { books: true },
        });
        await remove(
          manager,
          Book,
          found.flatMap((author) => author.books),
        );
        await remove(manager, Author, found);
      }),
    raisePrice: (id) =>
      transaction(async (manager) => {
        const { version, price } = await manager.findOneByOrFail(Book, { id });
        checkVersions((await manager.update(Book, { id, version }, { price: raise(price) })).affected, 1);
      }),
    close: () => source.destroy(),
  };
}

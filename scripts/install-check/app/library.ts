// Compiled with declarations, which fails if an inferred type has no name that a user can import.
import { createRepository, defineEmbeddable, defineEntity, derived, example, nativeQuery, optional } from 'perdure';
import { query, serialize, spec, t, zodForCreate, zodForPatch, type Orm } from 'perdure';

export class Address {
  city!: string;
}
export class Author {
  id!: number;
  name!: string;
  address!: Address;
  books!: Book[];
}
export class Book {
  id!: number;
  author!: Author;
}

export const address = defineEmbeddable(Address, { fields: { city: t.string(80) } });
export const fields = {
  id: t.int().id().generated(),
  name: t.string(80),
  address: t.embedded(() => Address),
  books: t.oneToMany(() => Book).mappedBy('author'),
};
export const author = defineEntity(Author, { fields });
export const toAuthor = t.manyToOne(() => Author);
export const named = spec(Author, (a) => a.name.eq('Ada'));
export const maybe = optional<string>(undefined);
export const alike = example(Author, { name: 'Ada' });
export const queries = {
  findByName: derived(),
  everyone: query('select a from Author a').many(),
  raw: nativeQuery('select * from author').page(),
};

declare const orm: Orm;
export const authors = createRepository(orm, Author, { queries, methods: (base) => ({ all: () => base.everyone() }) });
export const loaded = authors.findAll({}, { load: ['books'] });
export const page = authors.findPage({}, { size: 5 });
export const names = authors.select(['name'], {});
export const json = serialize(orm, new Author(), { name: true });
export const forCreate = zodForCreate(orm, Author, { name: true });
export const forPatch = zodForPatch(orm, Author, { name: true });

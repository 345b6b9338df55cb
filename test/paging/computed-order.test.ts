import { createRepository, query } from 'perdure';
import { Author, collect, entities, namesOf } from '../queries/library.js';
import { describeDatabases } from '../support/index.js';

describeDatabases('a stream in the order of a computed number', { entities, keepRows: true }, (db) => {
  const names: string[] = [];

  // Thirds and roots have more digits than a double, and every value is shared by more rows than a chunk holds.
  beforeAll(async () => {
    const authors = Array.from({ length: 12 }, (_, index) => {
      const author = new Author(`A${index}`, 30);
      const kind = index % 4;
      for (const pages of [1, 1, 2 + kind]) author.write('Notes', ['2.00', '0.07', '9.99', '5.00'][kind], { pages });
      names.push(author.name);
      return author;
    });
    await createRepository(db.orm, Author).saveAll(authors);
  });

  it.each([
    'avg(b.pages)',
    'avg(b.price)',
    'sqrt(max(b.price))',
    'power(max(b.price), 0.5)',
    'max(b.price) / 7',
    'coalesce(max(b.price), sqrt(2))',
  ])('gives every entity once under %s', async (key) => {
    for (const direction of ['asc', 'desc']) {
      const text = `select a from Author a join a.books b group by a order by ${key} ${direction}`;
      const { ranked } = createRepository(db.orm, Author, { queries: { ranked: query(text).stream() } });
      expect(namesOf(await collect(ranked({}, { chunkSize: 2 })))).toEqual(names.toSorted());
    }
  });
});

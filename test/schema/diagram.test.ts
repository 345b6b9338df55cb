import { erDiagram, t } from 'perdure';
import { classNamed, entity } from '../mapping/support.js';

const [Author, Book, Tag, Bio] = ['Author', 'Book', 'Tag', 'Bio'].map((name) => classNamed(name));

describe('the diagram', () => {
  it('shows tables, keys and each kind of relation', () => {
    const entities = [
      entity(Author, { email: t.string(40).nullable().unique() }),
      entity(Bio, {
        id: t
          .oneToOne(() => Author)
          .id()
          .column('author_id'),
      }),
      entity(Book, { author: t.manyToOne(() => Author).nullable(), tags: t.manyToMany(() => Tag) }),
      entity(Tag, { aliases: t.array(t.text()) }, { schema: 'shop' }),
    ];
    expect(erDiagram({ entities })).toBe(`erDiagram
  "author" {
    int id PK
    string(40) email UK "nullable"
  }
  "bio" {
    int author_id PK, FK
  }
  "book" {
    int id PK
    int author_id FK "nullable"
  }
  "shop.tag" {
    int id PK
    text[] aliases
  }
  "author" ||--o| "bio" : "author_id"
  "author" |o..o{ "book" : "author_id"
  "book" }o..o{ "shop.tag" : "book_tags"
`);
  });

  it('keeps odd names as text', () => {
    const fields = { a: t.int().column('1 "x"\n}'), pk: t.int() };
    expect(erDiagram({ entities: [entity(Book, fields, { table: '<b>%%`${x}`*/ direction LR' })] })).toBe(`erDiagram
  "#60;b#62;#37;#37;#96;#36;#123;x#125;#96;#42;#47; direction#32;LR" {
    int id PK
    int _1_x_ "1 #34;x#34;#10;#125;"
    int _pk "pk"
  }
`);
  });
});

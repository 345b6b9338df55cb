import { defineEmbeddable, defineEntity, defineMappedSuperclass, t, type Lazy } from 'perdure';
import { z } from 'zod';

enum Role {
  Admin = 'admin',
  Guest = 'guest',
}

declare class Money {
  cents: bigint;
}

declare class Address {
  street: string;
  zip: string | null;
}

declare abstract class Stored {
  id?: number;
  createdAt: Date;
}

declare class Author extends Stored {
  private secret: string;
  readonly key: string & { readonly brand: 'key' };
  age: number;
  email: string | null;
  role: Role;
  status: 'new' | 'old';
  settings: { theme: string; size?: number };
  photo: Uint8Array;
  buffer: Buffer;
  balance: Money | null;
  scores: (number | null)[];
  aliases: Lazy<readonly string[]>;
  home: Address;
  office: Address | null;
  past: Address[];
  books: Lazy<Book[]>;
  favourite: Lazy<Book | null>;
}

declare class Book {
  title: string;
  author: Author;
}

const money = t.custom(t.bigint(), { toColumn: (value: Money) => value.cents, fromColumn: () => new Money() });

defineMappedSuperclass(Stored, { fields: { id: t.int().id().generated(), createdAt: t.timestamp().createdAt() } });
defineEmbeddable(Address, { fields: { street: t.string(), zip: t.string().nullable() } });
defineEntity(Author, {
  fields: {
    key: t.uuid(),
    age: t.int().default(18),
    email: t.string().nullable().unique().default(null),
    role: t.enum(Object.values(Role)),
    status: t.enum(['new', 'old']).default('new'),
    settings: t.json(z.object({ theme: z.string(), size: z.number().optional() })),
    photo: t.binary(),
    balance: money.nullable(),
    scores: t.array(t.int().nullable()),
    aliases: t.elements(t.string()).orderColumn(),
    home: t.embedded(() => Address).columns({ zip: 'postcode' }),
    office: t.embedded(() => Address).nullable(),
    past: t.elements(t.embedded(() => Address)),
    books: t
      .oneToMany(() => Book)
      .mappedBy('author')
      .orderBy('-title'),
    favourite: t.manyToOne(() => Book).nullable(),
  },
  privateFields: { secret: t.text().hidden() },
  uniques: [['email', 'home.zip'], { fields: ['key'], name: 'one_key' }],
  hooks: { beforeUpdate: (author, { changed }) => author.age + changed.length },
  validate: (author) => (author.age < 0 ? { path: ['age'], message: 'is negative' } : undefined),
});

// @ts-expect-error the class says number
defineEntity(Author, { fields: { age: t.string() } });
// @ts-expect-error the class allows null, the column does not
defineEntity(Author, { fields: { email: t.string() } });
// @ts-expect-error the column allows null, the class does not
defineEntity(Author, { fields: { age: t.int().nullable() } });
// @ts-expect-error there is no such property
defineEntity(Author, { fields: { agee: t.int() } });
// @ts-expect-error the class has one more value
defineEntity(Author, { fields: { status: t.enum(['new']) } });
// @ts-expect-error the column has one more value
defineEntity(Author, { fields: { status: t.enum(['new', 'old', 'gone']) } });
// @ts-expect-error the schema describes something else
defineEntity(Author, { fields: { settings: t.json(z.object({ theme: z.number() })) } });
// @ts-expect-error bytes do not load as a Buffer
defineEntity(Author, { fields: { buffer: t.binary() } });
// @ts-expect-error the conversion gives Money
defineEntity(Author, { fields: { home: money } });
// @ts-expect-error the elements are text
defineEntity(Author, { fields: { aliases: t.elements(t.int()) } });
// @ts-expect-error the embeddable may be null
defineEntity(Author, { fields: { office: t.embedded(() => Address) } });
// @ts-expect-error the relation may be null
defineEntity(Author, { fields: { favourite: t.manyToOne(() => Book) } });
// @ts-expect-error it is a collection
defineEntity(Author, { fields: { books: t.manyToOne(() => Book) } });
// @ts-expect-error it holds books
defineEntity(Author, { fields: { books: t.manyToMany(() => Author) } });
// @ts-expect-error Book has no `writer`
t.oneToMany(() => Book).mappedBy('writer');
// @ts-expect-error the default is not a number
t.int().default('1');
// @ts-expect-error the column holds a bigint
t.custom(t.bigint(), { toColumn: (value: Money) => String(value.cents), fromColumn: () => new Money() });
// @ts-expect-error there is no such property
defineEntity(Author, { uniques: [['mail']] });
// @ts-expect-error a check says what is wrong, not whether
defineEntity(Author, { validate: (author) => author.age > 0 });

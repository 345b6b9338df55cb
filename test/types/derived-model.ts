import type { Lazy, Orm } from 'perdure';

export declare const orm: Orm;

export declare class Address {
  city: string;
  floor: number | null;
}

export declare class Author {
  private secret: string;
  id: number;
  name: string;
  age: number;
  email: string | null;
  nickname?: string;
  active: boolean;
  born: Date;
  role: 'writer' | 'editor';
  address: Address | null;
  aliases: string[];
  books: Lazy<Book[]>;
  greet(): string;
}

export declare class Poet extends Author {
  rhymes: boolean;
}

export declare class Book {
  id: bigint;
  title: string;
  author: Author;
  editor: Lazy<Author | null>;
  shelf: Shelf;
}

export declare class Shelf {
  room: string;
  number: number;
}

// The rows that every workload starts from. Each follows from its id, so any part can be put back.

export const STANDARD_AUTHORS = 2000;
export const BOOKS_PER_AUTHOR = 5;
export const TAGS = 50;

export interface AuthorValues {
  name: string;
  email: string;
  age: number;
}

export interface BookValues {
  title: string;
  price: string;
  publishedAt: Date;
}

export interface NewAuthor extends AuthorValues {
  books: BookValues[];
}

export function authorValues(id: number): AuthorValues {
  // Names are unique, and sort in another order than ids.
  const name = `Author ${String((id * 7919) % 100_003).padStart(6, '0')}`;
  return { name, email: `author${id}@example.com`, age: 20 + ((id * 13) % 60) };
}

export function bookValues(id: number): BookValues {
  return {
    title: `The collected works, volume ${id}`,
    price: ((500 + ((id * 37) % 5000)) / 100).toFixed(2),
    publishedAt: new Date(Date.UTC(2000, 0, 1, 0, id * 97, 0, 1 + (id % 999))),
  };
}

export function bookIdsOf(authorId: number): number[] {
  return range(BOOKS_PER_AUTHOR, (authorId - 1) * BOOKS_PER_AUTHOR + 1);
}

export function tagIdsOf(bookId: number): number[] {
  return [1 + (bookId % (TAGS / 2)), 1 + TAGS / 2 + ((bookId * 7) % (TAGS / 2))];
}

export function range(length: number, first = 0): number[] {
  return Array.from({ length }, (_, index) => first + index);
}

/** The one change that workloads make. SQLite's driver gives a decimal as a number. */
export function raise(price: string | number): string {
  return (Number(price) + 1).toFixed(2);
}

/** How a timestamp is stored where the column has no zone. */
export function toTimestampText(date: Date): string {
  return date.toISOString().replace('T', ' ').slice(0, -1);
}

export function fromTimestampText(text: string): Date {
  return new Date(`${text.replace(' ', 'T')}Z`);
}

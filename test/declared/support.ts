import { createRepository } from 'perdure';
import { Author } from '../queries/library.js';

/** The method that a declaration becomes. */
export function methodOf(db, declaration, entity: any = Author, options = {}): any {
  return createRepository(db.orm, entity, { queries: { run: declaration }, ...options }).run;
}

/** What `createRepository` throws for a declaration. */
export function startUpError(db, declaration, entity: any = Author, options = {}): any {
  try {
    methodOf(db, declaration, entity, options);
  } catch (error) {
    return error;
  }
  return undefined;
}

/** Reads every page, checks the rules that pages promise, and gives their content in order. */
export async function readPages(method, args, size: number, request = {}): Promise<any[]> {
  const pages = [await method(args, { ...request, size, page: 0 })];
  while (pages.at(-1).hasNext) pages.push(await method(args, { ...request, size, page: pages.length }));
  const content = pages.flatMap((page) => page.content);
  const beyond = await method(args, { ...request, size, page: pages.length + 1 });

  expect(beyond.content).toEqual([]);
  expect([...pages, beyond].map((page) => page.totalElements)).toEqual([...pages, beyond].map(() => content.length));
  expect(pages.slice(0, -1).map((page) => page.content.length)).toEqual(pages.slice(0, -1).map(() => size));
  return content;
}

export const labelsOf = (found) => found.map((entity) => entity.name ?? entity.title);

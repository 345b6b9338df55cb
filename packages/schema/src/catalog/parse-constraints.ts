import type { Constraint, ForeignKeyDescription } from '../description/description.js';
import { is, isIdentifier, splitList, type Token } from '../sql/tokens.js';
import type { TokenReader } from './token-reader.js';

// A constraint's `columns` come out as they are written. For an expression they are all its words.

export const CONSTRAINT_WORDS = ['constraint', 'primary', 'unique', 'check', 'foreign'];
/** In MySQL, a table's definition has its indexes too. */
export const INDEX_WORDS = ['key', 'fulltext', 'spatial'];

/** A constraint of a table, or the one of `inColumn` that comes next. */
export function parseConstraint(reader: TokenReader, inColumn?: string): Constraint {
  const start = reader.position;
  const name = reader.takes('constraint') ? reader.next() : undefined;
  const constraint = parseBody(reader, name, inColumn);
  if (inColumn === undefined) reader.skipTo(...CONSTRAINT_WORDS);
  return { ...constraint, sql: reader.textFrom(start), inColumn };
}

function parseBody(reader: TokenReader, name: string | undefined, inColumn: string | undefined): Constraint {
  if (reader.takes('check')) {
    const condition = reader.group();
    return { kind: 'check', name, columns: wordsOf(condition), condition: reader.textOf(condition) };
  }
  if (reader.takes('foreign', 'key') || reader.sees('references')) {
    const columns = inColumn === undefined ? namesOf(reader.group()) : [inColumn];
    return parseReference(reader, name, columns);
  }
  const kind = reader.takes('primary') ? 'primary key' : reader.takes('unique') ? 'unique' : 'index';
  const isOrdinary = kind !== 'index' || reader.sees('key');
  if (!isOrdinary) reader.skip();
  reader.takes('key');
  if (inColumn !== undefined) {
    if (reader.sees('asc', 'desc')) reader.skip();
    return keyOf(kind, name, { columns: [inColumn], prefixes: [], special: skipsConflictClause(reader) });
  }
  if (!reader.sees('(')) name = reader.next();
  const items = reader.group();
  const parts = isOrdinary ? indexedParts(items) : undefined;
  if (!parts) return { kind: 'other', name, columns: wordsOf(items), sql: '' };
  return keyOf(kind, name, { ...parts, special: skipsConflictClause(reader) || parts.special });
}

export function skipsConflictClause(reader: TokenReader): boolean {
  const isThere = reader.takes('on', 'conflict');
  if (isThere) reader.skip();
  return isThere;
}

interface IndexedParts {
  readonly columns: string[];
  readonly prefixes: (number | undefined)[];
  readonly special: boolean;
}

export function keyOf(
  kind: 'primary key' | 'unique' | 'index',
  name: string | undefined,
  { columns, prefixes, special }: IndexedParts,
): Constraint {
  if (kind === 'index') return { kind, name, columns, prefixes, special };
  if (kind === 'primary key') return { kind, name, columns, special };
  return { kind, name, columns, deferrable: false, special: special || prefixes.some((length) => length) };
}

/** Undefined if any item of the list is an expression. */
export function indexedParts(list: readonly Token[]): IndexedParts | undefined {
  const parts = { columns: [] as string[], prefixes: [] as (number | undefined)[], special: false };
  for (const [column, ...rest] of splitList(list)) {
    const hasPrefix = is(rest[0], '(') && rest[1]?.kind === 'number' && is(rest[2], ')');
    const options = rest.slice(hasPrefix ? 3 : 0).filter((token) => !is(token, 'asc', 'autoincrement'));
    if (!column || column.kind === 'symbol' || (options.length > 0 && !is(options[0], 'desc', 'collate'))) {
      return undefined;
    }
    parts.columns.push(column.text);
    parts.prefixes.push(hasPrefix ? Number(rest[1]!.text) : undefined);
    parts.special ||= options.length > 0;
  }
  return parts;
}

function parseReference(reader: TokenReader, name: string | undefined, columns: string[]): ForeignKeyDescription {
  reader.takes('references');
  const first = reader.next();
  const target = reader.takes('.') ? { schema: first, name: reader.next() } : { schema: undefined, name: first };
  const targetColumns = namesOf(reader.group());
  const action = (): string => (reader.sees('set', 'no') ? `${reader.next()} ${reader.next()}` : reader.next());
  let [onDelete, onUpdate, deferrable] = ['no action', undefined as string | undefined, false];
  for (;;) {
    if (reader.takes('on', 'delete')) onDelete = action().toLowerCase();
    else if (reader.takes('on', 'update')) onUpdate = action().toLowerCase();
    else if (reader.takes('match') || reader.takes('initially')) reader.skip();
    else if (reader.takes('deferrable', 'initially', 'deferred')) deferrable = true;
    else if (!reader.takes('deferrable') && !reader.takes('not', 'deferrable')) break;
  }
  const rules = { onDelete: onDelete as ForeignKeyDescription['onDelete'], onUpdate, deferrable };
  return { kind: 'foreign key', name, columns, target, targetColumns, ...rules };
}

function namesOf(list: readonly Token[]): string[] {
  return splitList(list).flatMap(([name]) => name?.text ?? []);
}

export function wordsOf(tokens: readonly Token[]): string[] {
  return tokens.filter(isIdentifier).map(({ text }) => text);
}

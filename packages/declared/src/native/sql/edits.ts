/** Puts `text` in the place of a range of the SQL, which may be empty. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export function insertAt(offset: number, text: string): Edit {
  return { start: offset, end: offset, text };
}

/** An edit inside the range of another is lost with that range. */
export function applyEdits(sql: string, edits: readonly Edit[]): string {
  const isInsertion = (edit: Edit): number => Number(edit.start === edit.end);
  const ordered = edits.toSorted((a, b) => a.start - b.start || isInsertion(b) - isInsertion(a) || b.end - a.end);
  let result = '';
  let done = 0;
  for (const { start, end, text } of ordered) {
    if (start < done) continue;
    result += sql.slice(done, start) + text;
    done = end;
  }
  return result + sql.slice(done);
}

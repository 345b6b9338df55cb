import type { EntityType, SqlSyntax } from '@perdure/core/internal';
import { cannotBeDropped, IN_CASE, OUTSIDE_CONDITIONS, unboundedWrite, WHOLE_JOIN } from '../declaration/problems.js';
import type { QueryText } from '../declaration/query-text.js';
import { testedParameter } from './conditions/comparison.js';
import { findClauses, type Clause } from './conditions/find-conditions.js';
import { Rewrite, type ArgumentShape } from './conditions/rewrite.js';
import { verbOf } from './sql/clauses.js';
import { applyEdits } from './sql/edits.js';
import { allItems, readItems, type Item } from './sql/items.js';
import { tokenize } from './sql/tokenizer.js';

/** The SQL that a user declared, read once. It gives the SQL for each shape of arguments. */
export class SqlTemplate {
  readonly items: readonly Item[];
  /** Every mention of a parameter. */
  readonly mentions: readonly Item[];
  readonly #clauses: readonly Clause[];
  readonly #tested = new Set<string>();

  constructor(
    readonly text: QueryText,
    private readonly syntax: SqlSyntax,
    private readonly type: EntityType,
    private readonly isWrite: boolean,
  ) {
    this.items = readItems(text, syntax);
    this.mentions = Array.from(allItems(this.items), ([item]) => item).filter((item) => item.kind === 'parameter');
    this.#clauses = findClauses(this.items, syntax.pipesMeanOr);
    for (const comparison of this.#clauses.flatMap((clause) => clause.comparisons)) {
      const tested = testedParameter(comparison);
      if (tested) this.#tested.add(tested.value);
    }
  }

  get parameterNames(): string[] {
    return [...new Set(this.mentions.map((mention) => mention.value))];
  }

  /** Refuses an optional parameter unless every condition that it is in can be taken out cleanly. */
  checkOptional(isOptional: (name: string) => boolean): void {
    const obstacles = new Map<Item, string | undefined>();
    const rewrite = new Rewrite(this.text, this.#tested, (name) => (isOptional(name) ? 'absent' : 'value'));
    for (const clause of this.#clauses) {
      let obstacle = clause.kind === 'when' ? IN_CASE : undefined;
      if (clause.kind === 'on' && rewrite.clause(clause) === 'dropped') obstacle = WHOLE_JOIN;
      for (const comparison of clause.comparisons) {
        for (const use of comparison.uses) obstacles.set(use.parameter, use.obstacle ?? obstacle);
        const tested = testedParameter(comparison);
        if (tested) obstacles.set(tested, undefined);
      }
    }
    for (const mention of this.mentions) {
      // A value to write is required in spite of its rule, which is checked when it is bound.
      const outside = this.isWrite ? undefined : OUTSIDE_CONDITIONS;
      const obstacle = obstacles.has(mention) ? obstacles.get(mention) : outside;
      if (obstacle === undefined || !isOptional(mention.value)) continue;
      throw this.text.errorAt(mention.start, cannotBeDropped(mention.value, obstacle));
    }
  }

  /** Parameters stay as `:name`. Anything may be appended to the result. */
  sqlFor(shapeOfArgument: (name: string) => ArgumentShape): string {
    const rewrite = new Rewrite(this.text, this.#tested, shapeOfArgument);
    for (const clause of this.#clauses) {
      const outcome = rewrite.clause(clause);
      const keepsEveryRow = outcome === 'dropped' || outcome === true;
      if (this.isWrite && keepsEveryRow && this.#boundsTheWrite(clause)) throw unboundedWrite(this.text);
    }
    return this.#finish(applyEdits(this.text.source, rewrite.edits));
  }

  /** Elsewhere a constant is meant as it stands: SQLite asks for `where true` before `on conflict`. */
  #boundsTheWrite({ kind, isTopLevel, comparisons }: Clause): boolean {
    if (kind !== 'where' && kind !== 'having') return false;
    if (comparisons.some(({ uses }) => uses.length > 0)) return true;
    return isTopLevel && ['update', 'delete'].includes(verbOf(this.items));
  }

  #finish(sql: string): string {
    const { syntax } = this;
    const table = this.type.tables.at(-1)!;
    const tokens = tokenize(sql, syntax).filter(({ text }) => text !== ';');
    const pieces = tokens.map(({ kind, text }, index) => {
      if (kind !== 'placeholder') return text;
      if (text === '{table}') return syntax.tableName(table);
      return tokens[index + 1]?.text === '{table}' && table.schema !== undefined ? '' : syntax.schemaPrefix;
    });
    const last = tokens.findLast(({ kind }) => kind !== 'space');
    return pieces.join('').trim() + (last?.kind === 'comment' && !last.text.startsWith('/*') ? '\n' : '');
  }
}

import { rowLayout, type ReadQuery, type RowCell, type Selection } from '@perdure/core/internal';
import type { Dialect } from '../dialect/dialect.js';
import type { Operand } from '../dialect/query-dialect.js';
import type { Template } from '../sql/template.js';
import type { Reading } from '../values/codecs.js';
import type { CellDecoder } from '../values/row-decoder.js';
import { Compilation } from './compilation.js';
import type { EntityRow } from './entity-rows.js';
import { formulaOf } from './expressions.js';
import { SelectCompiler } from './select.js';

export interface CompiledRead {
  readonly template: Template;
  readonly cells: readonly CellDecoder[];
  /**
   * The lock leaves out tables of subtypes, as they are outer-joined. After a wait for the lock, their columns would
   * be from before the wait, so the statement has to run again once the lock is held.
   */
  readonly staleAfterWait: boolean;
}

interface Output extends Operand {
  readonly verbatim?: boolean | undefined;
  /** For errors, where there is no column to name. */
  readonly label?: string;
}

export function compileRead(query: ReadQuery, dialect: Dialect): CompiledRead {
  const compilation = new Compilation(dialect);
  const inner = query.kind === 'count' ? query.query : query;
  const select = new SelectCompiler(inner, compilation);
  const outputs = inner.select.flatMap((selection) => outputsOf(selection, select));

  if (query.kind === 'count') {
    const from = `(${select.finish(outputs.map(({ sql }, index) => `${sql} as c${index}`))}) as q`;
    const sql = dialect.composer.select({ columns: ['count(*)'], from });
    const cells = cellDecoders([{ sql, storage: { kind: 'int' } }], dialect);
    return { template: compilation.template(sql), cells, staleAfterWait: false };
  }

  const { locks } = dialect.queries;
  const sql = select.finish(outputs.map((output) => output.sql));
  const storages = outputs.map(({ storage }) => storage);
  return {
    template: compilation.template(sql, storages),
    cells: cellDecoders(outputs, dialect),
    staleAfterWait: query.lock !== undefined && locks?.namesTables === true && select.from.row.tablesInUse().optional,
  };
}

function outputsOf(selection: Selection, select: SelectCompiler): Output[] {
  if (selection.kind === 'value') return [{ ...select.value(selection.expression), verbatim: selection.verbatim }];
  const row = select.scope.row(selection.of);
  return rowLayout(row.type).cells.map((cell) => cellOutput(cell, row));
}

function cellOutput(cell: RowCell, row: EntityRow): Output {
  const { storage } = cell;
  switch (cell.kind) {
    case 'column':
      return { sql: row.column(cell.column), storage, column: cell.column };
    case 'formula': {
      const { holder, path } = cell.property;
      return { sql: formulaOf(row, cell.property), storage, label: `The formula of ${holder.name}.${path.join('.')}` };
    }
    case 'target-type': {
      const { column } = cell.relation.target.discriminator!;
      return { sql: row.step(cell.relation).column(column), storage, column };
    }
  }
}

function cellDecoders(outputs: readonly Output[], { codecs }: Dialect): CellDecoder[] {
  return outputs.flatMap(({ storage, column, verbatim, label }, position) => {
    const reading: Reading = verbatim && storage.kind === 'timestamp' ? 'verbatim' : column ? 'column' : 'computed';
    const decode = codecs.decoder(storage, reading);
    return decode ? [{ position, decode, origin: column ?? label ?? `Selected value ${position + 1}` }] : [];
  });
}

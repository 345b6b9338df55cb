import { fitName } from '@perdure/core/internal';
import { qualified } from '../ddl/clauses.js';
import { createEnum } from '../ddl/statements.js';
import type { EnumDescription } from '../description/description.js';
import { kept, type SchemaChange, type TableChange } from '../diff/changes.js';
import { isSameList } from '../diff/matching.js';
import type { Engine } from '../engines/engine.js';

interface EnumPlan {
  /** Before the tables change, and after. */
  readonly before: string[];
  readonly after: string[];
  /** Only columns whose type is replaced still have `changedEnum`. */
  readonly tables: readonly TableChange[];
}

/** PostgreSQL can add a value to an enum type. For any other change the type is replaced, and its columns converted. */
export function planEnums(engine: Engine, change: SchemaChange): EnumPlan {
  const [before, after, replaced] = [[] as string[], [] as string[], new Set<string | undefined>()];
  const text = (value: string): string => engine.ddl.literal(value, { kind: 'text' });
  for (const { from, to } of kept(change.enums)) {
    const name = qualified(engine, to);
    if (canGrow(from, to, change)) {
      for (const [index, value] of [...to.values.entries()].toReversed()) {
        const place = index + 1 < to.values.length ? ` before ${text(to.values[index + 1]!)}` : '';
        if (!from.values.includes(value)) before.push(`alter type ${name} add value ${text(value)}${place}`);
      }
      continue;
    }
    const old = { schema: from.schema, name: fitName(from.name, '_replaced') };
    before.push(`alter type ${name} rename to ${engine.syntax.quoteIdentifier(old.name)}`, createEnum(engine, to));
    after.push(`drop type ${qualified(engine, old)}`);
    replaced.add(to.name);
  }
  const tables = change.tables.map((table) => ({
    ...table,
    columns: table.columns.map((column) =>
      replaced.has(column.changedEnum) ? column : { ...column, changedEnum: undefined },
    ),
  }));
  return { before, after, tables };
}

/** A value cannot be used in the transaction that adds it: not as a default, in a check or a view, nor to convert rows. */
function canGrow(from: EnumDescription, to: EnumDescription, { tables, views }: SchemaChange): boolean {
  const columns = tables.flatMap((table) => table.columns);
  const sql = [
    ...tables.flatMap((table) => table.to?.columns ?? []).flatMap((column) => [column.default, column.computed]),
    ...tables.flatMap(({ added }) => added.map((each) => (each.kind === 'check' ? each.condition : undefined))),
    ...views.map((view) => view.to?.sql),
  ].join();
  const isConverted = kept(columns).some(
    (column) => column.from.type !== column.to.type && column.to.type.includes(to.name),
  );
  const fresh = to.values.filter((value) => !from.values.includes(value));
  const old = to.values.filter((value) => from.values.includes(value));
  return isSameList(old, from.values) && !isConverted && !fresh.some((value) => sql.includes(value.split(/['\\]/)[0]!));
}

import { columnClause, qualified } from '../ddl/clauses.js';
import {
  addForeignKeys,
  alterTable,
  createEnum,
  createIndex,
  createNamespace,
  createTable,
  createView,
} from '../ddl/statements.js';
import type { Constraint, QualifiedName } from '../description/description.js';
import { created, kept, removed, type Kept, type SchemaChange, type TableChange } from '../diff/changes.js';
import { lacksValue } from '../diff/compare-columns.js';
import { quotedColumn } from '../diff/findings.js';
import { steps, type Engine, type Step } from '../engines/engine.js';
import { planEnums } from './plan-enums.js';

/** The steps that make a change, in an order in which nothing is used before it is there, or dropped while in use. */
export function planSteps(engine: Engine, change: SchemaChange): Step[] {
  const enums = planEnums(engine, change);
  const { tables } = enums;
  const { ddl, syntax } = engine;
  const name = (object: QualifiedName): string => qualified(engine, object);
  return [
    ...steps([
      ...change.views.toReversed().flatMap(({ from }) => (from ? `drop view ${name(from)}` : [])),
      ...tables.flatMap((table) => dropEarly(engine, table)),
      ...removed(tables).map((table) => `drop table ${name(table)}`),
      ...removed(change.sequences).map((sequence) => ddl.dropSequence(sequence)),
      ...inSafeOrder(kept(tables)).map(
        ({ from, to }) => `alter table ${name(from)} rename to ${syntax.quoteIdentifier(to.name)}`,
      ),
      ...inSafeOrder(kept(change.sequences)).map(({ from, to }) => engine.renameSequence(from, to)),
      ...created(change.namespaces).map((namespace) => createNamespace(engine, namespace)),
      ...created(change.enums).map((type) => createEnum(engine, type)),
      ...enums.before,
      ...created(change.sequences).map((sequence) => ddl.createSequence(sequence)),
      ...created(tables).flatMap((table) => [
        createTable(engine, table),
        ...table.constraints.filter(({ standalone }) => standalone).map((index) => createIndex(engine, table, index)),
      ]),
    ]),
    // All renames come first, as SQLite follows them in other tables, and a rebuild writes those as they end up.
    ...steps(kept(tables).flatMap((table) => renameColumns(engine, table))),
    ...kept(tables).flatMap((table) => changeTable(engine, afterRenames(table))),
    ...steps([
      ...tables.flatMap(({ to, added }) => (to ? addForeignKeys(engine, to, added) : [])),
      ...created(change.sequences).flatMap(({ fills = [], ...sequence }) => {
        const ids = fills.map(
          ({ table, column }) => `select max(${syntax.quoteIdentifier(column)}) as id from ${name(table)}`,
        );
        if (ids.length === 0) return [];
        return engine.advanceSequence(
          sequence,
          ids.length === 1 ? ids[0]! : `select max(id) from (${ids.join(' union all ')}) as ids`,
        );
      }),
      ...enums.after,
      ...removed(change.enums).map((type) => `drop type ${name(type)}`),
      ...change.views.flatMap(({ to }) => (to ? createView(engine, to) : [])),
      ...removed(change.namespaces).map((namespace) => `drop schema ${syntax.quoteIdentifier(namespace)}`),
    ]),
  ];
}

/** Where constraints can be altered, foreign keys and checks go before any table or column changes. */
function goesEarly({ ddl }: Engine, { kind, inColumn }: Constraint): boolean {
  return ddl.altersForeignKeys && (kind === 'foreign key' || (kind === 'check' && inColumn === undefined));
}

function dropEarly(engine: Engine, { from, to, dropped }: TableChange): string[] {
  const actions = dropped
    .filter((constraint) => goesEarly(engine, constraint) && (to !== undefined || constraint.kind === 'foreign key'))
    .map(
      ({ kind, name }) =>
        `${kind === 'check' ? 'drop constraint' : engine.dropForeignKey} ${engine.syntax.quoteIdentifier(name!)}`,
    );
  return from ? alterTable(engine, from, actions) : [];
}

type Rename = { readonly from: { readonly name: string }; readonly to: { readonly name: string } };

/** The real renames, each after the one that frees its new name. */
function inSafeOrder<Item extends Rename>(items: readonly Item[]): Item[] {
  const waiting = items.filter(({ from, to }) => from.name !== to.name);
  const ordered: Item[] = [];
  while (waiting.length > 0) {
    const next = waiting.findIndex(({ to }) => !waiting.some(({ from }) => from.name === to.name));
    ordered.push(...waiting.splice(next, 1));
  }
  return ordered;
}

/** The name under which a column is dropped: it steps aside if another is to get its own. */
function nameToDrop({ columns }: TableChange, name: string): string {
  return columns.some(({ to }) => to?.name.toLowerCase() === name.toLowerCase())
    ? `${name.slice(0, 12)}_${columns.findIndex(({ from }) => from?.name === name)}_dropped`
    : name;
}

function renameColumns(engine: Engine, table: Kept<TableChange>): string[] {
  const quote = (name: string): string => engine.syntax.quoteIdentifier(name);
  const asides = removed(table.columns).map((from) => ({ from, to: { name: nameToDrop(table, from.name) } }));
  return inSafeOrder<Rename>([...asides, ...kept(table.columns)]).flatMap(({ from, to }) =>
    alterTable(engine, table.to, [`rename column ${quote(from.name)} to ${quote(to.name)}`]),
  );
}

function afterRenames(table: Kept<TableChange>): Kept<TableChange> {
  const newName = (name: string): string =>
    table.columns.find(({ from }) => from?.name === name)?.to?.name ?? nameToDrop(table, name);
  const columns = table.columns.map((column) => ({
    ...column,
    from: column.from && { ...column.from, name: newName(column.from.name) },
  }));
  const dropped = table.dropped.map((each) => ({ ...each, inColumn: each.inColumn && newName(each.inColumn) }));
  return { ...table, columns, dropped };
}

/** A required column without a value first comes as one that allows null, so that there is a place to fill it. */
function changeTable(engine: Engine, table: Kept<TableChange>): Step[] {
  const unfilled = created(table.columns).filter(lacksValue);
  const columns = table.columns.map((column) =>
    column.to && unfilled.includes(column.to) ? { ...column, from: { ...column.to, nullable: true } } : column,
  );
  const isLate = ({ kind }: Constraint): boolean => kind === 'foreign key' && engine.ddl.altersForeignKeys;
  return [
    ...unfilled.flatMap((column) => [
      ...steps(alterTable(engine, table.to, [`add column ${columnClause(engine, { ...column, nullable: true })}`])),
      { comment: `If the table has rows, fill ${quotedColumn(table.to, column.name)} here. It may not stay null.` },
    ]),
    ...engine.alterTable({
      from: { ...table.from, columns: columns.flatMap(({ from }) => from ?? []) },
      to: table.to,
      columns,
      dropped: table.dropped.filter((constraint) => !goesEarly(engine, constraint)),
      added: table.added.filter((constraint) => !isLate(constraint)),
    }),
  ];
}

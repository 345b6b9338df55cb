import { isNumbered, type StoredColumn, type StoredTable } from '../catalog/catalog.js';
import { constraintsOf, primaryKeyOf, type ColumnDescription } from '../description/description.js';
import type { MappedColumn } from '../description/mapped-schema.js';
import { canonicalValue } from '../sql/constants.js';
import { columnsNamedIn, constantOf, membershipOf, withColumnsRenamed } from '../sql/expressions.js';
import type { ColumnChange } from './changes.js';
import { elementOf, emptyValueOf, keepsEveryValue, shortType } from './column-types.js';
import { isSameExpression, type Comparison } from './comparison.js';
import { quotedColumn } from './findings.js';
import { isSameList, isSameSet, nameAfter, type ColumnMatch, type TableMatch } from './matching.js';

type Draft = { -readonly [Key in keyof ColumnDescription]: ColumnDescription[Key] };

/** One column that both sides have, and what it is to become. */
interface Subject {
  readonly comparison: Comparison;
  readonly table: TableMatch;
  readonly stored: StoredColumn;
  readonly wanted: MappedColumn;
  readonly to: Draft;
  /** Reports a difference. The text follows the column's name. */
  readonly differs: (text: string) => void;
}

/** The table's columns in their present order, then the new ones. Whatever suits the mapping is left as it is. */
export async function compareColumns(
  comparison: Comparison,
  table: TableMatch,
  types: ReadonlyMap<ColumnMatch, string>,
): Promise<ColumnChange[]> {
  const storedColumns = table.stored!.columns;
  const matchOf = (column: StoredColumn): ColumnMatch | undefined =>
    table.columns.find(({ stored }) => stored === column);
  const storedNames = storedColumns.map(({ name }) => name);
  const inFormulas = columnsNamedIn(table.wanted.formulas, storedNames, comparison.engine.syntax);
  const changing = storedColumns.filter((column) => {
    const match = matchOf(column);
    return match ? match.isRenamed || types.has(match) : !inFormulas.includes(column.name);
  });

  const changes: ColumnChange[] = [];
  for (const stored of storedColumns) {
    const match = matchOf(stored);
    if (match) changes.push(await compareColumn(comparison, table, match, types.get(match), changing));
    else changes.push(changing.includes(stored) ? dropColumn(comparison, table, stored) : { from: stored, to: stored });
  }
  for (const match of table.columns) {
    if (!match.stored) changes.push(addColumn(comparison, table, match.wanted, types.get(match)!));
  }
  return changes;
}

function addColumn({ findings }: Comparison, table: TableMatch, wanted: MappedColumn, type: string): ColumnChange {
  const label = quotedColumn(table.wanted, wanted.name);
  findings.differs(`The column ${label} is missing.`, table.wanted, wanted.name);
  if (lacksValue(wanted)) {
    findings.warnings.push(
      `The new column ${label} is required and has no default, so the migration fails if the table has rows. ` +
        'Give the field a default, or fill the column at the place that the migration marks.',
    );
  }
  return { from: undefined, to: { ...wanted, type, fill: wanted.nullable ? undefined : wanted.fill } };
}

/** Rows that are there already would have nothing to put into it. */
export function lacksValue(column: ColumnDescription): boolean {
  return !column.nullable && [column.fill, column.default, column.identity, column.computed].every((sql) => !sql);
}

function dropColumn({ engine, findings }: Comparison, table: TableMatch, stored: StoredColumn): ColumnChange {
  const label = quotedColumn(table.wanted, stored.name);
  findings.differs(`The column ${label} is not mapped.`, table.wanted, stored.name);
  if (stored.computed === undefined) findings.losses.push(`It drops the column ${label}.`);
  if (!lacksValue(stored)) return { from: stored, to: undefined };

  const rules = table.stored!.constraints.filter(
    ({ kind, columns }) => kind !== 'index' && columns.includes(stored.name),
  );
  const values = rules.map((rule) => (rule.kind === 'check' ? membershipOf(rule.condition, engine.syntax) : undefined));
  if (stored.isUnknown || rules.some(({ kind }) => kind !== 'check')) {
    findings.warnings.push(`No value can be made up for ${label}, so "down" fails while the table has rows.`);
    return { from: stored, to: undefined };
  }
  const value = values.find(Boolean)?.values[0] ?? emptyValueOf(stored.storage);
  return { from: { ...stored, fill: engine.ddl.literal(value, stored.storage) }, to: undefined };
}

async function compareColumn(
  comparison: Comparison,
  table: TableMatch,
  match: ColumnMatch,
  type: string | undefined,
  changing: readonly StoredColumn[],
): Promise<ColumnChange> {
  const { findings } = comparison;
  const [stored, { wanted }] = [match.stored!, match];
  const label = quotedColumn(table.wanted, wanted.name);
  const differs = (text: string): void => findings.differs(`The column ${label} ${text}.`, table.wanted, wanted.name);
  const to: Draft = { ...stored, name: nameAfter(match), fill: wanted.fill };
  const subject = { comparison, table, stored, wanted, to, differs };

  if (match.isRenamed) differs(`still has its earlier name "${stored.name}"`);
  if (type !== undefined) {
    Object.assign(to, { type, storage: wanted.storage });
    const [before, after] = [shortType(stored.type), shortType(type)];
    differs(before === after ? `is ${stored.type}, and must be ${type}` : `is ${before}, and must be ${after}`);
    if (stored.computed === undefined && before !== after && !keepsEveryValue(stored, wanted.storage)) {
      findings.losses.push(`It changes ${label} from ${before} to ${after}, which may not hold every value.`);
    }
  }
  compareNullability(subject);
  compareIdentity(subject);
  await compareDefault(subject);
  const recomputed = await compareComputed(subject, changing);

  const members = elementOf(wanted.storage);
  const isEnumChanged =
    type === undefined && members.kind === 'enum' && members.nativeName !== undefined
      ? !isSameList(stored.enumType!.values, members.values)
      : false;
  const from = { ...stored, fill: stored.default };
  return { from, to, recomputed, changedEnum: isEnumChanged ? stored.enumType!.name : undefined };
}

function compareNullability({ comparison, table, stored, wanted, to, differs }: Subject): void {
  if (stored.nullable === wanted.nullable) return;
  to.nullable = wanted.nullable;
  if (wanted.nullable) {
    to.extra = stored.extra?.replace(/not null on conflict \w+/i, '').trim();
    return differs('refuses null, which the mapping allows');
  }
  differs('allows null, which the mapping does not');
  const outcome =
    wanted.fill === undefined ? 'the migration fails if a row has null there' : `nulls become ${wanted.fill}`;
  comparison.findings.warnings.push(`${quotedColumn(table.wanted, wanted.name)} becomes required: ${outcome}.`);
}

function compareIdentity({ comparison: { engine }, table, stored, wanted, to, differs }: Subject): void {
  if (wanted.identity !== undefined && !isNumbered(stored)) {
    differs('is not numbered by the database, as generated() needs');
    Object.assign(to, { identity: engine.identityFor(to.type), default: undefined });
  } else if (stored.identity === undefined) {
    return;
  } else if (wanted.identity === undefined && !wanted.readOnly && !cannotBeGenerated(table, wanted)) {
    differs('is numbered by the database, which the mapping does not say');
    to.identity = undefined;
  } else if (to.type !== stored.type) {
    to.identity = engine.identityFor(to.type);
  }
}

/** In a key that stays as it is, and that a mapping has no way to call generated. */
function cannotBeGenerated(table: TableMatch, { name }: MappedColumn): boolean {
  const key = primaryKeyOf(table.wanted);
  const storedNames = table.columns.filter(({ wanted }) => key.includes(wanted.name)).map(({ stored }) => stored?.name);
  const refers = constraintsOf(table.wanted, 'foreign key').some(({ columns }) => columns.includes(name));
  return key.includes(name) && (key.length > 1 || refers) && isSameSet(storedNames, primaryKeyOf(table.stored!));
}

async function compareDefault({ comparison, table, stored, wanted, to, differs }: Subject): Promise<void> {
  if (wanted.default === undefined) {
    if (to.default === undefined || (wanted.ignoresDefault && wanted.computed === undefined)) return;
    differs(`has the default ${to.default}, which the mapping lacks`);
  } else if (stored.default === undefined) {
    differs(`lacks the default ${wanted.default}`);
  } else if (!(await isSameDefault(comparison, table.stored!, stored, wanted.default))) {
    differs(`has the default ${stored.default}, and must have ${wanted.default}`);
  } else if (to.type === stored.type) {
    return;
  }
  to.default = wanted.default;
}

/** The types whose values a database may spell in ways that only it can tell are the same. */
const RESPELLED = ['json', 'array', 'timestamp', 'binary'];

async function isSameDefault(
  comparison: Comparison,
  table: StoredTable,
  { default: given, storage, type }: StoredColumn,
  wanted: string,
): Promise<boolean> {
  const [left, right] = [given!, wanted].map((sql) => constantOf(sql, comparison.engine.syntax));
  if (left !== undefined && right !== undefined) {
    if (canonicalValue(left, storage) === canonicalValue(right, storage)) return true;
    if (!RESPELLED.includes(storage.kind)) return false;
  }
  return isSameExpression(comparison, table, [given!, wanted], type);
}

/** True if the column must be made anew because one that it reads changes. */
async function compareComputed(subject: Subject, changing: readonly StoredColumn[]): Promise<boolean> {
  const { comparison, table, stored, wanted, to, differs } = subject;
  const { syntax } = comparison.engine;
  if (stored.computed === undefined) {
    if (wanted.computed === undefined) return false;
    differs('is not computed, as the mapping says');
    comparison.findings.losses.push(
      `It replaces the values of ${quotedColumn(table.wanted, wanted.name)} by computed ones.`,
    );
    to.computed = wanted.computed;
    return false;
  }
  if (wanted.computed === undefined && !wanted.readOnly) {
    differs('is computed, so it cannot be written');
    to.computed = undefined;
    return false;
  }
  const names = changing.map(({ name }) => name);
  if (to.type !== stored.type || columnsNamedIn(stored.computed, names, syntax).length > 0) {
    to.computed = wanted.computed ?? withColumnsRenamed(`(${stored.computed})`, renamer(table), syntax);
    return true;
  }
  const expressions = [stored.computed, wanted.computed ?? stored.computed] as const;
  if (!(await isSameExpression(comparison, table.stored!, expressions, stored.type))) {
    differs(`is computed as ${stored.computed}, and must be as ${wanted.computed!}`);
    to.computed = wanted.computed;
  }
  return false;
}

/** From the name that a column has in the database to the one that it gets. */
export function renamer({ columns }: TableMatch): (name: string) => string {
  const renamed = columns.filter(({ isRenamed }) => isRenamed);
  return (name) => renamed.find(({ stored }) => stored!.name.toLowerCase() === name.toLowerCase())?.wanted.name ?? name;
}

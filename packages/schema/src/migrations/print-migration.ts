import type { Engine, Step } from '../engines/engine.js';
import { lineComment, stringLiteral, templateLiteral } from '../source-text.js';

// A migration file is a stored format: it needs only Knex, and must still run when Perdure has changed.

export interface MigrationContent {
  readonly up: readonly Step[];
  readonly down: readonly Step[];
  /** For the top of the file. */
  readonly notes: readonly string[];
}

export function printMigration(engine: Engine, { up, down, notes }: MigrationContent): string {
  const all = [...up, ...down];
  const rebuilds = all.some((step) => 'rebuild' in step);
  const needsVerbatim = all.some((step) => 'sql' in step && isRewritten(engine, step.sql));
  // To drop a table with foreign keys on is to delete its rows one by one, with all that follows from it.
  const ownsTransaction = rebuilds || (!engine.ddl.altersForeignKeys && all.some(isTableDrop));
  const printFunction = (name: string, steps: readonly Step[]): string => {
    const body = steps.map((step) => printStep(engine, step)).join('\n');
    const start = `/** @param {import('knex').Knex} knex */\nexports.${name} = `;
    return `${start}${ownsTransaction ? 'withoutForeignKeys(' : ''}async (knex) => {\n${body}\n}${ownsTransaction ? ')' : ''};`;
  };
  const config = `client: ${stringLiteral(engine.client)}${ownsTransaction ? ', transaction: false, ownTransaction: true' : ''}`;
  const parts = [
    [`Generated for ${engine.features.databaseName}. Edit it as you need, until it has been applied.`, ...notes]
      .map(lineComment)
      .join('\n'),
    `exports.config = { ${config} };`,
    printFunction('up', up),
    printFunction('down', down),
    ...(needsVerbatim ? [VERBATIM] : []),
    ...(ownsTransaction ? [WITHOUT_FOREIGN_KEYS] : []),
    ...(rebuilds ? [REBUILD] : []),
  ];
  return `${parts.join('\n\n')}\n`;
}

function isTableDrop(step: Step): boolean {
  return 'sql' in step && step.sql.startsWith('drop table ');
}

function isRewritten({ migrations }: Engine, sql: string): boolean {
  return migrations.rewritesQuestionMarks && sql.includes('?');
}

function printStep(engine: Engine, step: Step): string {
  if ('comment' in step) return `  ${lineComment(step.comment)}`;
  if ('sql' in step) {
    return `  await ${isRewritten(engine, step.sql) ? 'verbatim(knex, ' : 'knex.raw('}${printSql(step.sql, '  ')});`;
  }
  const columns = `[${step.columns.map(stringLiteral).join(', ')}]`;
  const statements = step.statements.map((sql) => `    ${printSql(sql, '    ')},\n`).join('');
  return `  await rebuild(knex, ${stringLiteral(step.rebuild)}, ${columns}, [\n${statements}  ]);`;
}

/** The lines are never indented, as one may be part of a name or a value. */
function printSql(sql: string, indent: string): string {
  if (!sql.includes('`')) return templateLiteral(sql);
  const lines = sql.split('\n');
  if (lines.length === 1) return stringLiteral(sql);
  return `[\n${lines.map((line) => `${indent}  ${stringLiteral(line)},\n`).join('')}${indent}].join('\\n')`;
}

const VERBATIM = `/** Sends SQL as it is. Knex would take each ? in it for a placeholder. */
function verbatim(knex, sql) {
  return knex.raw(sql).options({ text: sql });
}`;

const WITHOUT_FOREIGN_KEYS = `/**
 * With foreign keys on, dropping a table deletes the rows that refer to it. SQLite turns them off only outside a
 * transaction, so this migration opens its own, and they are checked before it commits.
 */
function withoutForeignKeys(migrate) {
  const guarded = async (knex) => {
    const [{ foreign_keys }] = await knex.raw('pragma foreign_keys');
    if (foreign_keys) throw new Error('This migration cannot run inside a transaction that has foreign keys on.');
    await migrate(knex);
  };
  return (knex) => knex.transaction(guarded, { enforceForeignCheck: false });
}`;

const REBUILD = `/** Runs statements that replace a table, and gives the new table the indexes and triggers of the old. */
async function rebuild(knex, table, columns, statements) {
  const found = await knex.raw('select name from pragma_table_xinfo(?)', [table]);
  const extra = found.find(({ name }) => !columns.some((column) => column.toLowerCase() === name.toLowerCase()));
  if (extra) throw new Error(\`Rebuilding \${table} would lose its column \${extra.name}, which this migration does not know.\`);
  const attached = await knex.raw(
    "select sql from sqlite_schema where tbl_name = ? collate nocase and type <> 'table' and sql is not null order by rowid",
    [table],
  );
  // Keeps other tables, views and triggers from following the old table to its temporary name.
  await knex.raw('pragma legacy_alter_table = on');
  try {
    for (const sql of [...statements, ...attached.map((row) => row.sql)]) await knex.raw(sql);
  } finally {
    await knex.raw('pragma legacy_alter_table = off');
  }
}`;

import type { Orm } from '@perdure/knex';
import { diffSchema } from '../check-schema.js';
import { erDiagram } from '../diagram.js';
import { listed } from '../errors.js';
import { introspect } from '../introspection/introspect.js';
import type { Direction, MigrationRun } from '../migrations/apply.js';
import { generateMigration } from '../migrations/generate.js';
import { migrateDown, migrateUp, migrationStatus, unlockMigrations } from '../migrations/migrate.js';
import { print, tell, warn } from './output.js';
import type { Project } from './project.js';

// Each calls one library function, prints what it gives, and returns the exit code.

export const EXIT = { done: 0, failed: 1, misused: 2, unreachable: 3 } as const;

export async function generate(project: Project, name: string, allowDataLoss: boolean): Promise<number> {
  const { file, differences, warnings } = await project.withOrm({ mapped: true, mayBeNew: true }, (orm) =>
    generateMigration(orm, { ...project.migrations, name, allowDataLoss }),
  );
  const found = listed(differences.map(({ message }) => message));
  if (file !== undefined) print(`Wrote ${file}, as:\n${found}`);
  else if (differences.length > 0) print(`No migration can mend this, so none was written:\n${found}`);
  else print('The database matches the mappings. No migration was written.');
  warn(warnings);
  return file === undefined && differences.length > 0 ? EXIT.failed : EXIT.done;
}

export async function migrate(project: Project, direction: Direction, dryRun: boolean): Promise<number> {
  const onMigration = ({ name, statements }: MigrationRun): void => {
    if (dryRun) print([`-- ${name}`, ...statements.map((sql) => `${sql.replace(/;\s*$/, '')};`), ''].join('\n'));
    else print(`${direction === 'up' ? 'Applied' : 'Reverted'} ${name}`);
  };
  const run = (orm: Orm): Promise<MigrationRun[]> =>
    (direction === 'up' ? migrateUp : migrateDown)(orm, { ...project.migrations, dryRun, onMigration });
  const runs = await project.withOrm({ mayBeNew: direction === 'up' }, run);
  if (runs.length === 0) (dryRun ? tell : print)(`No migration is ${direction === 'up' ? 'pending' : 'applied'}.`);
  return EXIT.done;
}

export async function status(project: Project): Promise<number> {
  const migrations = await project.withOrm({ mayBeNew: true }, (orm) => migrationStatus(orm, project.migrations));
  for (const { name, state } of migrations) print(`${state}  ${name}`);
  if (migrations.length === 0) print(`There are no migrations in ${project.migrations.directory}.`);
  return migrations.some(({ state }) => state === 'missing') ? EXIT.failed : EXIT.done;
}

export async function unlock(project: Project): Promise<number> {
  await project.withOrm({}, (orm) => unlockMigrations(orm, project.migrations));
  print('The migrations are not locked any more.');
  return EXIT.done;
}

export async function check(project: Project): Promise<number> {
  const differences = await project.withOrm({ mapped: true }, diffSchema);
  if (differences.length === 0) {
    print('The database matches the mappings.');
    return EXIT.done;
  }
  print(`The database differs from the mappings:\n${listed(differences.map(({ message }) => message))}`);
  return EXIT.failed;
}

export interface IntrospectFlags {
  readonly out: string;
  readonly schema?: string[];
  readonly overwrite?: boolean;
}

export async function writeEntities(project: Project, { out, schema, overwrite }: IntrospectFlags): Promise<number> {
  const { files, warnings } = await project.withOrm({}, (orm) => introspect(orm, { out, schemas: schema, overwrite }));
  print(`Wrote:\n${listed(files)}`);
  warn(warnings);
  return EXIT.done;
}

export async function diagram(project: Project): Promise<number> {
  print(erDiagram(project.mappings).trimEnd());
  return EXIT.done;
}

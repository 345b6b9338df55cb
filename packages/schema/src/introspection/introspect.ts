import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ConfigurationError } from '@perdure/core';
import { lazy, suggestName } from '@perdure/core/internal';
import type { Orm } from '@perdure/knex';
import { z } from 'zod';
import type { Catalog, Housed } from '../catalog/catalog.js';
import type { QualifiedName } from '../description/description.js';
import { shortType } from '../diff/column-types.js';
import { quotedColumn } from '../diff/findings.js';
import { withEngine } from '../engines/connect.js';
import { listed, sentenceOf } from '../errors.js';
import { parseOptions } from '../options.js';
import { withEnums } from './enums.js';
import { findEntities } from './find-entities.js';
import type { Entity } from './model.js';
import { addInverseSides, addManyToMany } from './other-sides.js';
import { addOwnProperties } from './own-properties.js';
import { moduleOf, printEntity, printIndex } from './print-entities.js';
import { fieldCall } from './scalars.js';
import { mapConstraints } from './table-options.js';

/** What `introspect` takes. */
export interface IntrospectOptions {
  /** The folder to write to. */
  readonly out: string;
  /** Reads only these PostgreSQL schemas. By default all. */
  readonly schemas?: readonly string[] | undefined;
  /** Replaces files that are there. */
  readonly overwrite?: boolean | undefined;
}

/** What `introspect` did. */
export interface Introspection {
  /** The paths that were written, `index.ts` last. */
  readonly files: readonly string[];
  /** What was left out, guessed, or given a fallback type. */
  readonly warnings: readonly string[];
}

const OPTIONS = lazy(() =>
  z.strictObject({
    out: z.string().min(1),
    schemas: z.array(z.string()).min(1).optional(),
    overwrite: z.boolean().default(false),
  }),
);

/**
 * Writes a TypeScript file with a class and its mapping for each table and view, and an `index.ts` that exports
 * `entities`. The ORM's own mappings play no part.
 *
 * @example
 * ```ts
 * const orm = await createOrm({ url, entities: [] });
 * const { warnings } = await introspect(orm, { out: 'src/entities' });
 * ```
 */
export async function introspect(orm: Orm, options: IntrospectOptions): Promise<Introspection> {
  const { out, schemas, overwrite } = parseOptions('introspect', OPTIONS(), options);
  const warnings: string[] = [];
  const texts = await withEngine(orm, 'introspect', async (engine, run) => {
    const catalog = await engine.readCatalog(run);
    const isWanted = filterFor(catalog, schemas);
    const tables = catalog.tables.filter(isWanted).map((table) => withEnums(table, catalog, engine.syntax));
    const views = catalog.views
      .filter(isWanted)
      .map((view) => ({ ...view, ...withEnums({ ...view, constraints: [], options: '' }, catalog, engine.syntax) }));
    const { entities, links } = await findEntities(engine, run, { tables, views }, (text) => warnings.push(text));
    if (entities.length === 0) {
      const reasons = warnings.length > 0 ? `\n${listed(warnings)}` : ' Check the URL.';
      throw new ConfigurationError(`The database has no tables to map.${reasons}`);
    }
    warnings.push(...entities.flatMap(unknownTypes));

    for (const entity of entities) addOwnProperties(entity, engine.syntax);
    const lists = entities.map(mapConstraints);
    entities.forEach(addInverseSides);
    links.forEach(addManyToMany);
    const modules = entities.map((entity, index) => [moduleOf(entity), printEntity(entity, lists[index]!)] as const);
    return [...modules, ['index', printIndex(entities)] as const];
  });
  const files = new Map(texts.map(([name, text]) => [join(out, `${name}.ts`), text]));
  await write(out, files, overwrite);
  return { files: [...files.keys()], warnings };
}

function filterFor(
  { namespaces, tables }: Catalog,
  schemas: readonly string[] | undefined,
): (object: QualifiedName & Housed) => boolean {
  const unknown = schemas?.find((name) => !namespaces.includes(name));
  if (unknown !== undefined) {
    const advice = namespaces.length > 0 ? suggestName(unknown, namespaces) : 'Only PostgreSQL has schemas.';
    throw new ConfigurationError(`The database has no schema "${unknown}". ${advice}`);
  }
  // Knex's history, whatever it is called, and its lock.
  const history = tables
    .filter(({ columns }) => columns.map(({ name }) => name).join() === 'id,name,batch,migration_time')
    .flatMap(({ name }) => [name, `${name}_lock`]);
  return ({ name, home }) => !history.includes(name) && (schemas?.includes(home!) ?? true);
}

function unknownTypes({ table, isView }: Entity): string[] {
  // SQLite gives no type for what a view computes.
  const unknown = table.columns.filter(({ isUnknown, type }) => isUnknown && !(isView && type === ''));
  return unknown.map(({ name, type, storage, readThrough }) => {
    const what = type === '' ? 'no type' : `the type ${shortType(type)}, for which there is no field type`;
    return `${quotedColumn(table, name)} has ${what}. It is mapped as t.${fieldCall(storage)}${readThrough ? ', and can only be read' : ''}.`;
  });
}

async function write(folder: string, files: ReadonlyMap<string, string>, overwrite: boolean): Promise<void> {
  const present = overwrite ? [] : [...files.keys()].filter((file) => existsSync(file));
  if (present.length > 0) {
    throw new ConfigurationError(
      `These files are there already:\n${listed(present)}\nChoose another folder, or replace them with --overwrite.`,
    );
  }
  try {
    await mkdir(folder, { recursive: true });
    for (const [file, text] of files) await writeFile(file, text);
  } catch (cause) {
    throw new ConfigurationError(`Could not write to ${folder}: ${sentenceOf(cause)}`, { cause });
  }
}

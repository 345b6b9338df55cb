import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { diffSchema, introspect } from 'perdure';
import ts from 'typescript';
import type { TestDatabase } from '../support/index.js';

const root = join(__dirname, '../..');
const { options } = ts.parseJsonConfigFileContent(
  {
    extends: './tsconfig.json',
    compilerOptions: { noUnusedLocals: true, exactOptionalPropertyTypes: true, paths: undefined },
    files: ['entries/core.ts'],
  },
  ts.sys,
  root,
);
// Generated code needs only the mapping, and the rest would take seconds to read.
options.paths = { perdure: [join(root, 'packages/core/src/mapping/public.ts')] };

const host = ts.createCompilerHost(options);
const parsed = new Map<string, ts.SourceFile | undefined>();
const parse = host.getSourceFile;
host.getSourceFile = (name, ...rest) => parsed.get(name) ?? parsed.set(name, parse(name, ...rest)).get(name);

function compilerErrors(files: readonly string[]): string[] {
  const program = ts.createProgram(files, options, host);
  return files
    .map((file) => program.getSourceFile(file))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host));
}

/** Introspects, and shows that the code compiles, passes the check, reads every row, and flushes nothing. */
export async function adopt(db: TestDatabase, folder: string, given: object = {}) {
  const out = join(folder, 'entities');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(root, 'node_modules/zod'), join(folder, 'node_modules/zod'), 'junction');
  const { files, warnings } = await introspect(db.orm, { out, ...given });
  expect(compilerErrors(files)).toEqual([]);

  const { entities, ...classes } = jest.requireActual<any>(join(out, 'index.ts'));
  const orm = await db.openOrm({ entities });
  expect(await diffSchema(orm)).toEqual([]);

  const rows: Record<string, any[]> = {};
  const statements = await db.capture(() =>
    orm.transaction(async (em) => {
      for (const [name, entityClass] of Object.entries<any>(classes)) {
        // A new instance has an array for each collection.
        const load = Object.entries(new entityClass()).flatMap(([key, value]) => (Array.isArray(value) ? key : []));
        rows[name] = await em.findAll<any>(entityClass, {}, { load });
      }
    }),
  );
  expect(statements.filter(({ sql }) => /^\s*(insert|update|delete)/i.test(sql))).toEqual([]);
  const source = (name: string) => readFileSync(join(out, `${name}.ts`), 'utf8');
  return { orm, classes, rows, warnings, source, out };
}

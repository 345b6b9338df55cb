import { join, relative, sep } from 'node:path';
import ts from 'typescript';
import { root } from '../lib/commands.mjs';

/** The declarations of all packages and entries, from one run of the compiler. It ends the process on an error. */
export function emitDeclarations({ check }) {
  const output = { noEmit: false, declaration: true, emitDeclarationOnly: true, stripInternal: true };
  const settings = { ...output, noCheck: !check, rootDir: root };
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (problem) => fail([problem]) };
  const { fileNames, options, errors } = ts.getParsedCommandLineOfConfigFile(
    join(root, 'tsconfig.json'),
    settings,
    host,
  );
  const program = ts.createProgram(fileNames, options);

  const files = [];
  const problems = [...errors, ...program.getOptionsDiagnostics(), ...program.getSyntacticDiagnostics()];
  if (check) problems.push(...program.getGlobalDiagnostics(), ...program.getSemanticDiagnostics());
  problems.push(...program.emit(undefined, (path, text) => files.push({ path: inDist(path), text })).diagnostics);
  if (problems.length > 0) fail(problems);
  return files;
}

function inDist(besideSource) {
  const path = relative(root, besideSource).replaceAll(sep, '/');
  return join(root, path.replace(/^(packages\/[^/]+\/)src\/|^entries\//, '$1dist/'));
}

function fail(problems) {
  const host = { getCurrentDirectory: () => root, getCanonicalFileName: (name) => name, getNewLine: () => '\n' };
  console.error(ts.formatDiagnostics(problems, host));
  process.exit(1);
}

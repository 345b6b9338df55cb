// Reads method names for `Order` as JSON, and prints for each the types of its parameters, or null if the compiler
// finds the name wrong. It is a process of its own, as the compiler is several times slower inside Jest.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url)).replaceAll('\\', '/');

const names = JSON.parse(readFileSync(0, 'utf8'));
const fileName = pathOf('generated.ts');
const text = `
  import { createRepository, derived } from 'perdure/repository';
  import { Order } from './ambiguous-model.js';
  const declaration = derived();
  export const orders = createRepository({}, Order, {
    queries: { ${names.map((name) => `${JSON.stringify(name)}: declaration`).join(', ')} },
  });`;

const { config } = ts.readConfigFile(pathOf('../../tsconfig.json'), ts.sys.readFile);
const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, pathOf('../..')).options, types: [] };
const host = ts.createCompilerHost(options);
const { readFile } = host;
host.readFile = (name) => (name === fileName ? text : readFile(name));
const program = ts.createProgram([fileName], options, host);
const checker = program.getTypeChecker();
const [exported] = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(fileName)));
const repository = checker.getTypeOfSymbol(exported);

function parametersOf(name) {
  const type = checker.getTypeOfSymbol(checker.getPropertyOfType(repository, name));
  const [signature] = type.getCallSignatures();
  if (!signature) {
    assert.equal(type.symbol?.name, 'InvalidQueryName', `${name} is neither a method nor a readable error.`);
    return null;
  }
  const parameters = checker.getTypeArguments(checker.getTypeOfSymbol(signature.parameters[0]));
  return parameters.map((parameter) => checker.typeToString(parameter));
}

console.log(JSON.stringify(names.map(parametersOf)));

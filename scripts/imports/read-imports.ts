import ts from 'typescript';

export interface Import {
  readonly specifier: string;
  readonly line: number;
  /** The compiler erases it, so it cannot be part of a cycle at run time. */
  readonly typeOnly: boolean;
}

/** Every module that a source text names literally, in any form of import. */
export function readImports(text: string): Import[] {
  const source = ts.createSourceFile('source.ts', text, ts.ScriptTarget.Latest);
  const imports: Import[] = [];
  const nodes: ts.Node[] = [source];
  for (const node of nodes) {
    const [name, typeOnly] = importedBy(node);
    if (name !== undefined && ts.isStringLiteralLike(name)) {
      const line = source.getLineAndCharacterOfPosition(name.getStart(source)).line + 1;
      imports.push({ specifier: name.text, line, typeOnly });
    }
    ts.forEachChild(node, (child) => void nodes.push(child));
  }
  return imports;
}

function importedBy(node: ts.Node): [name: ts.Node | undefined, typeOnly: boolean] {
  if (ts.isImportDeclaration(node)) {
    const clause = node.importClause;
    const isType = clause?.phaseModifier === ts.SyntaxKind.TypeKeyword;
    return [node.moduleSpecifier, isType || (clause?.name === undefined && namesOnlyTypes(clause?.namedBindings))];
  }
  if (ts.isExportDeclaration(node)) return [node.moduleSpecifier, node.isTypeOnly || namesOnlyTypes(node.exportClause)];
  if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference)) {
    return [node.moduleReference.expression, node.isTypeOnly];
  }
  if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) return [node.argument.literal, true];
  if (ts.isCallExpression(node) && loadsModule(node.expression)) return [node.arguments[0], false];
  return [undefined, false];
}

function namesOnlyTypes(names: ts.NamedImportBindings | ts.NamedExportBindings | undefined): boolean {
  return names !== undefined && 'elements' in names && names.elements.every((element) => element.isTypeOnly);
}

function loadsModule(callee: ts.Expression): boolean {
  return callee.kind === ts.SyntaxKind.ImportKeyword || (ts.isIdentifier(callee) && callee.text === 'require');
}

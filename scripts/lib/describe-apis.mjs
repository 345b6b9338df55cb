import { join } from 'node:path';
import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/** For each package, the text of all that it exports and of every type of Perdure's which that mentions. */
export function describeApis(packages) {
  const indexes = packages.map(({ folder }) => join(folder, 'dist/index.d.ts'));
  const program = ts.createProgram(indexes, { module: ts.ModuleKind.Node16, types: [], lib: ['lib.es2023.d.ts'] });
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exportsOf = indexes.map((file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
  );
  const publicSymbols = new Set(exportsOf.flat().map(resolve));

  const statementsOf = (symbol) =>
    (symbol.declarations ?? [])
      .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
      .filter(({ parent }) => parent && ts.isSourceFile(parent) && !parent.fileName.includes('/node_modules/'));

  return packages.map(({ name }, position) => {
    const exported = exportsOf[position].map(resolve);
    const reached = new Set(exported);
    const usesOfAny = new Set();
    for (const symbol of reached) {
      const pending = statementsOf(symbol);
      for (let node = pending.pop(); node; node = pending.pop()) {
        if (node.kind === ts.SyntaxKind.AnyKeyword) usesOfAny.add(symbol.name);
        const mentioned = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
        if (mentioned && !publicSymbols.has(resolve(mentioned))) reached.add(resolve(mentioned));
        ts.forEachChild(node, (child) => void pending.push(child));
      }
    }

    const print = (symbols) => symbols.map((symbol) => printSymbol(symbol, statementsOf(symbol))).sort();
    const unnamed = [...reached].filter((symbol) => !exported.includes(symbol) && statementsOf(symbol).length > 0);
    const sections = [
      `The public API of @perdure/${name}. \`npm run api\` writes this file.`,
      '## Exports',
      exportsOf[position].map(describeExport).sort().join('\n'),
      '## Their declarations',
      ...print(exported),
      ...(unnamed.length > 0 ? ['## Types that they mention, which cannot be imported', ...print(unnamed)] : []),
    ];
    return { name, report: `${sections.join('\n\n')}\n`, usesOfAny: [...usesOfAny] };
  });

  function describeExport(symbol) {
    const isTypeOnly = symbol.declarations.some((node) => ts.isTypeOnlyExportDeclaration(node));
    return resolve(symbol).flags & ts.SymbolFlags.Value && !isTypeOnly ? symbol.name : `${symbol.name} (type)`;
  }
}

/** It starts with the name, for sorting. */
function printSymbol({ name }, statements) {
  const texts = statements.map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()));
  return [`// ${name}`, ...texts.map((text) => text.replace(/^(export )?(declare )?/, ''))].join('\n');
}

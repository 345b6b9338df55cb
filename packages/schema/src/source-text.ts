// Users' text as it may stand in generated code.

const LINE_BREAKS = /[\n\r\u0085\u2028\u2029]+/g;
/** Control and invisible characters, and those that turn the direction of text. */
const UNSEEN = /(?!\n)[\p{Cc}\p{Cf}\p{Cs}\u2028\u2029]/gu;

function showUnseen(text: string): string {
  return text.replace(UNSEEN, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`);
}

export function stringLiteral(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const escaped = text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`).replaceAll('\n', '\\n');
  return quote + showUnseen(escaped) + quote;
}

/** It keeps the line breaks of the text. */
export function templateLiteral(text: string): string {
  return `\`${showUnseen(text.replace(/\\|`|\$\{/g, '\\$&'))}\``;
}

export function lineComment(text: string): string {
  return `// ${showUnseen(text.replace(LINE_BREAKS, ' '))}`;
}

export function docComment(text: string, indent: string): string {
  const lines = text
    .trim()
    .split(LINE_BREAKS)
    .map((line) => showUnseen(line.replaceAll('\t', ' ')).replaceAll('*/', '*\\/').trimEnd());
  if (lines.length === 1) return `${indent}/** ${lines[0]!} */`;
  return [`${indent}/**`, ...lines.map((line) => `${indent} * ${line}`), `${indent} */`].join('\n');
}

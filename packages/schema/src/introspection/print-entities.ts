import { docComment, stringLiteral } from '../source-text.js';
import type { Entity, Property } from './model.js';
import { wordsOf } from './names.js';

const LINE_WIDTH = 120;

export function moduleOf({ className }: Entity): string {
  return wordsOf(className).join('-');
}

function mappingOf({ className }: Entity): string {
  return `${className.replace(/^./u, (letter) => letter.toLowerCase())}Mapping`;
}

/** A class and its mapping. Classes that refer to each other import each other, which `() => Class` allows. */
export function printEntity(entity: Entity, lists: Readonly<Record<string, readonly string[]>>): string {
  const { table, className, properties } = entity;
  const others = [...new Set(properties.flatMap(({ target }) => (target && target !== entity ? target : [])))];
  const usesZod = properties.some(({ calls }) => /^(?:array\(t\.)?json/.test(calls[0]!));
  return lines(
    "import { defineEntity, t } from 'perdure';",
    usesZod ? "import { z } from 'zod';" : [],
    others.map((other) => `import { ${other.className} } from './${moduleOf(other)}.js';`).sort(),
    '',
    table.comment?.trim() ? docComment(table.comment, '') : [],
    `export class ${className} {`,
    properties.flatMap(printDeclaration),
    '}',
    '',
    `export const ${mappingOf(entity)} = defineEntity(${className}, {`,
    `  table: ${stringLiteral(table.name)},`,
    table.schema === undefined ? [] : `  schema: ${stringLiteral(table.schema)},`,
    entity.isView ? '  view: true,' : [],
    '  fields: {',
    properties.map(printField),
    '  },',
    Object.entries(lists).flatMap(([option, items]) =>
      items.length === 0 ? [] : printList(`  ${option}: `, items, ','),
    ),
    '});',
  );
}

export function printIndex(entities: readonly Entity[]): string {
  const sorted = entities.toSorted((a, b) => (moduleOf(a) < moduleOf(b) ? -1 : 1));
  return lines(
    sorted.map((entity) => `import { ${mappingOf(entity)} } from './${moduleOf(entity)}.js';`),
    '',
    sorted.map((entity) => `export { ${entity.className} } from './${moduleOf(entity)}.js';`),
    '',
    printList('export const entities = ', sorted.map(mappingOf), ';'),
  );
}

function lines(...parts: readonly (string | readonly string[])[]): string {
  return `${parts.flat().join('\n')}\n`;
}

function printDeclaration({ name, type, initializer, isReadOnly, comment }: Property): string[] {
  const declaration = initializer === undefined ? `${name}!: ${type}` : `${name}: ${type} = ${initializer}`;
  return [...(comment?.trim() ? [docComment(comment, '  ')] : []), `  ${isReadOnly ? 'readonly ' : ''}${declaration};`];
}

function printField({ name, calls }: Property): string {
  const oneLine = `    ${name}: t.${calls.join('.')},`;
  return oneLine.length <= LINE_WIDTH ? oneLine : `    ${name}: t${calls.map((call) => `\n      .${call}`).join('')},`;
}

function printList(start: string, items: readonly string[], end: string): string {
  const oneLine = `${start}[${items.join(', ')}]${end}`;
  const indent = /^ */.exec(start)![0];
  if (oneLine.length <= LINE_WIDTH) return oneLine;
  return `${start}[\n${items.map((item) => `${indent}  ${item},\n`).join('')}${indent}]${end}`;
}

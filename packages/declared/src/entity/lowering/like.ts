import { asText, term, type Expression, type Term } from '@perdure/core/internal';
import type { Node, NodeOf } from '../syntax/tree.js';
import { errorAt, type Context } from './context.js';
import { TEXT_TYPE } from './operand.js';
import { textOf } from './typing.js';

export function lowerLike(context: Context, node: NodeOf<'like'>): Term {
  const subject = textOf(context, node.operand);
  const lowered = textOf(context, node.pattern);
  const known = knownText(context, node.pattern);
  const { escape = '\\', ignoreCase } = node;
  if (escape !== '\\' && known === undefined) {
    throw errorAt(
      context,
      node.pattern,
      'With ESCAPE, the pattern may hold only literals and parameters. A backslash escapes in any pattern.',
    );
  }

  let pattern: Expression = asText(lowered);
  const text = typeof known === 'string' ? withBackslashes(known, escape) : undefined;
  if (text === null)
    throw errorAt(context, node.pattern, 'This pattern ends in an escape character with nothing to escape. Double it.');
  if (text !== undefined && escape !== '\\') pattern = context.lowering.param(text, TEXT_TYPE.storage);
  // Saying so lets a write see that an empty search text bounds nothing.
  const always = text !== undefined && /^%+$/.test(text) ? true : undefined;
  return term(
    { kind: 'like', operand: asText(subject), pattern, ignoreCase },
    subject.nullable || lowered.nullable,
    always,
  );
}

/** Undefined for a pattern that reads a row. Null where an argument is null, or not known. */
function knownText(context: Context, node: Node): string | null | undefined {
  if (node.kind === 'string') return node.value;
  if (node.kind === 'parameter') {
    const value = context.args?.get(node.name);
    return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? String(value) : null;
  }
  if (node.kind !== 'call' || !['concat', 'lower', 'upper'].includes(node.name)) return undefined;
  const parts = node.args.map((arg) => knownText(context, arg));
  if (parts.includes(undefined)) return undefined;
  if (parts.includes(null)) return null;
  const joined = parts.join('');
  return node.name === 'concat' ? joined : node.name === 'lower' ? joined.toLowerCase() : joined.toUpperCase();
}

/** The pattern as the query model spells it. Null if it ends in the middle of an escape. */
function withBackslashes(pattern: string, escape: string): string | null {
  let result = '';
  let isEscaped = false;
  for (const character of pattern) {
    if (character === escape && !isEscaped) isEscaped = true;
    else {
      result += character === '\\' || (isEscaped && '%_'.includes(character)) ? `\\${character}` : character;
      isEscaped = false;
    }
  }
  return isEscaped ? null : result;
}

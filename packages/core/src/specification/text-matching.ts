import { isRegExp } from 'node:util/types';
import type { Expression } from '../query/model.js';
import { valueTypeFor } from '../values/value-type-for.js';
import { isNull } from './equality.js';
import { operandFor, type Lowering } from './lowering.js';
import { asText, isText, jsonLeaf, TEXT } from './operands.js';
import { isDropped, unwrapOptional } from './optional.js';
import { targetOfArgument } from './path-object.js';
import { refuse, type Target, type ValueTarget } from './target.js';
import { negate, term, type MaybeTerm } from './term.js';

export type TextMatch = 'contains' | 'startsWith' | 'endsWith' | 'like' | 'matches';

const textType = valueTypeFor(TEXT);

export function ignoringCase(target: Target): Target {
  if (target.kind === 'json' || (target.kind === 'value' && isText(target))) return { ...target, ignoreCase: true };
  throw refuse(target, 'is not text, so it has no case to ignore.');
}

export function matchText(lowering: Lowering, subject: Target, match: TextMatch, argument: unknown): MaybeTerm {
  const target = textOf(subject, match);
  if (isDropped(argument)) return undefined;
  const value = unwrapOptional(argument);
  const kind = match === 'matches' ? 'matches' : 'like';
  const operand = asText(target);

  const otherPath = targetOfArgument(lowering, value);
  if (otherPath) {
    const other = textOf(otherPath, match);
    const pattern = patternFromColumn(lowering, match, asText(other));
    const ignoreCase = target.ignoreCase || other.ignoreCase;
    return term({ kind, operand, pattern, ignoreCase }, target.nullable || other.nullable);
  }

  const regExp = match === 'matches' && isRegExp(value) ? value : undefined;
  if (regExp && /[^iu]/.test(regExp.flags))
    throw refuse(target, 'is matched with flags that databases lack: only i and u carry over.');
  const text = operandFor({ subject: target.subject, type: textType }, regExp?.source ?? value) as string;
  const pattern = patternFromText(target, match, text);
  // Saying so lets a bulk write see that an empty search text bounds nothing.
  if (kind === 'like' ? /^%+$/.test(pattern) : pattern === '') return negate(isNull(target));
  const ignoreCase = target.ignoreCase || regExp?.ignoreCase === true;
  return term({ kind, operand, pattern: lowering.param(pattern, TEXT), ignoreCase }, target.nullable);
}

function textOf(target: Target, match: TextMatch): ValueTarget {
  if (target.kind === 'json') return jsonLeaf(target, 'string');
  if (target.kind === 'value' && (isText(target) || target.type.storage.kind === 'uuid')) return target;
  throw refuse(target, `is not stored as text, so ${match}() does not apply to it.`);
}

function patternFromText(target: Target, match: TextMatch, text: string): string {
  if (match === 'matches') return text;
  if (match === 'like') {
    if (text.replaceAll('\\\\', '').endsWith('\\')) {
      throw refuse(target, 'is given a like() pattern that ends in a backslash with nothing to escape. Double it.');
    }
    return text;
  }
  const literal = text.replace(/[\\%_]/g, '\\$&');
  return `${match === 'startsWith' ? '' : '%'}${literal}${match === 'endsWith' ? '' : '%'}`;
}

function patternFromColumn(lowering: Lowering, match: TextMatch, column: Expression): Expression {
  if (match === 'like' || match === 'matches') return column;
  const text = (value: string): Expression => lowering.param(value, TEXT);
  let literal = column;
  for (const special of ['\\', '%', '_']) {
    literal = { kind: 'call', name: 'replace', args: [literal, text(special), text(`\\${special}`)], storage: TEXT };
  }
  const args = [text(match === 'startsWith' ? '' : '%'), literal, text(match === 'endsWith' ? '' : '%')];
  return { kind: 'call', name: 'concat', args, storage: TEXT };
}

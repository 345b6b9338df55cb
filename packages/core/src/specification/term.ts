import type { Predicate } from '../query/model.js';

/**
 * A predicate that is true for exactly the rows that match. SQL may call the others unknown instead of false, which
 * matters only under a negation; that is the one place where two-valued logic costs anything.
 */
export interface Term {
  readonly predicate: Predicate;
  readonly mayBeUnknown: boolean;
  /** Set where the mapping alone decides the answer for every row. */
  readonly always: boolean | undefined;
}

/** `undefined` is a condition that `optional()` has dropped. */
export type MaybeTerm = Term | undefined;

export const TRUE: Term = { predicate: { kind: 'constant', value: true }, mayBeUnknown: false, always: true };
export const FALSE: Term = { predicate: { kind: 'constant', value: false }, mayBeUnknown: false, always: false };

export function term(predicate: Predicate, mayBeUnknown: boolean, always?: boolean): Term {
  return { predicate, mayBeUnknown, always };
}

/** Exactly the other rows. */
export function negate<Operand extends MaybeTerm>(operand: Operand): Operand;
export function negate(operand: MaybeTerm): MaybeTerm {
  if (operand === undefined) return undefined;
  if (operand === TRUE) return FALSE;
  if (operand === FALSE) return TRUE;
  const always = operand.always === undefined ? undefined : !operand.always;
  const { predicate } = operand;
  if (operand.mayBeUnknown) return term({ kind: 'not-true', operand: predicate }, false, always);
  if (predicate.kind === 'not') return term(predicate.operand, false, always);
  if (predicate.kind === 'not-true') return term(predicate.operand, true, always);
  if (predicate.kind === 'compare' && predicate.operator === '=') {
    return term({ ...predicate, operator: '<>' }, false, always);
  }
  return term({ kind: 'not', operand: predicate }, false, always);
}

/** Dropped operands vanish, and the result is dropped if all of them are. No operands give true for `and`, false for `or`. */
export function combine(kind: 'and' | 'or', operands: readonly Term[]): Term;
export function combine(kind: 'and' | 'or', operands: readonly MaybeTerm[]): MaybeTerm;
export function combine(kind: 'and' | 'or', operands: readonly MaybeTerm[]): MaybeTerm {
  if (operands.length === 1) return operands[0];
  const [neutral, decisive] = kind === 'and' ? [TRUE, FALSE] : [FALSE, TRUE];
  const kept: Term[] = [];
  let dropped = 0;
  for (const operand of operands) {
    if (operand === decisive) return decisive;
    if (operand === undefined) dropped++;
    else if (operand !== neutral) kept.push(operand);
  }
  if (kept.length === 0) return dropped > 0 && dropped === operands.length ? undefined : neutral;
  if (kept.length === 1) return kept[0];

  let always: boolean | undefined;
  if (kept.some((operand) => operand.always === decisive.always)) always = decisive.always;
  else if (kept.every((operand) => operand.always === neutral.always)) always = neutral.always;
  const mayBeUnknown = kept.some((operand) => operand.mayBeUnknown);
  return term({ kind, operands: kept.map((operand) => operand.predicate) }, mayBeUnknown, always);
}

/** What goes into a `where` or `having`: nothing, if the term keeps every row. */
export function predicateOf(operand: MaybeTerm): Predicate | undefined {
  return operand === TRUE ? undefined : operand?.predicate;
}

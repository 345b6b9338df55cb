import { isPlainObject } from '../metamodel/keys.js';
import type { StoredValue } from '../metamodel/value-type.js';
import type { Comparison, Expression } from '../query/model.js';
import { missingValue, operandFor, type Lowering } from './lowering.js';
import { asText, foldableOperand, jsonLeaf, lowerCase, mismatch, pathSides, sidesOf, type Sides } from './operands.js';
import { isDropped, unwrapOptional } from './optional.js';
import { targetOfArgument } from './path-object.js';
import { referencedKey } from './references.js';
import {
  keyTargets,
  refuse,
  stepTo,
  unknownProperty,
  type EmbeddedTarget,
  type EntityTarget,
  type Target,
  type ValueTarget,
} from './target.js';
import { combine, FALSE, term, type MaybeTerm, type Term } from './term.js';

export function isNull(target: Target): Term {
  switch (target.kind) {
    case 'value':
      return term({ kind: 'is-null', operand: target.expression }, false, target.nullable ? undefined : false);
    case 'json': {
      const { document, steps } = target;
      if (steps.length === 0) return isNull(document);
      const { storage } = document.type;
      return nullTest({ kind: 'json', document: document.expression, path: steps, storage });
    }
    case 'entity':
      return target.nullable ? combine('or', keyTargets(target).map(isNull)) : FALSE;
    case 'embedded':
      if (!target.subject.nullable) return isNull(target.parent);
      return combine(
        'and',
        target.subject.leaves.map((property) => nullTest({ kind: 'field', of: target.path, property })),
      );
    case 'collection':
      throw notComparable(target);
  }
}

function nullTest(operand: Expression): Term {
  return term({ kind: 'is-null', operand }, false);
}

export function equals(lowering: Lowering, target: Target, argument: unknown): MaybeTerm {
  if (target.kind === 'collection') throw notComparable(target);
  if (isDropped(argument)) return undefined;
  const value = unwrapOptional(argument);
  if (value === null) return isNull(target);
  if (value === undefined) throw missingValue(target, value);
  const other = targetOfArgument(lowering, value);
  if (other) return equalsPath(target, other);

  if (target.kind === 'entity') return equalsEntity(lowering, target, value);
  if (target.kind === 'embedded') return equalsEmbeddable(lowering, target, value);
  return compareSides('=', sidesOf(lowering, target, value));
}

export function compareSides(operator: Comparison, { left, right, leftNullable, rightNullable }: Sides): Term {
  return term({ kind: 'compare', operator, left, right }, leftNullable || rightNullable);
}

function equalsEntity(lowering: Lowering, target: EntityTarget, value: unknown): Term {
  const key = referencedKey(target.subject, target.type, value);
  return combine(
    'and',
    keyTargets(target).map(({ expression, type, nullable }, index) => {
      const right = lowering.param(key[index]!, type.storage);
      return term({ kind: 'compare', operator: '=', left: expression, right }, nullable);
    }),
  );
}

function equalsEmbeddable(lowering: Lowering, target: EmbeddedTarget, value: unknown): MaybeTerm {
  const { properties, class: embeddable } = target.subject;
  if (isPlainObject(value)) {
    const unknown = Object.keys(value).find((name) => !properties.has(name));
    if (unknown !== undefined) throw unknownProperty(target, unknown);
  } else if (!(value instanceof embeddable)) {
    throw refuse(target, `is compared with something that is no ${embeddable.name}.`);
  }
  const fields = value as Record<string, unknown>;
  return combine(
    'and',
    [...properties.values()].map((property) => equals(lowering, stepTo(target, property), fields[property.name])),
  );
}

/** As in JavaScript, two nulls are equal. */
function equalsPath(target: Target, other: Target): Term {
  if (target.kind === 'embedded' && other.kind === 'embedded' && target.subject.class === other.subject.class) {
    const pairs = [...target.subject.properties.values()].map((property) => {
      const counterpart = other.subject.properties.get(property.name);
      if (!counterpart) throw mismatch(target, other);
      return equalsPath(stepTo(target, property), stepTo(other, counterpart));
    });
    return combine('and', pairs);
  }
  let sides: Sides[];
  if (target.kind === 'entity' && other.kind === 'entity' && target.type.root === other.type.root) {
    const otherKey = keyTargets(other);
    sides = keyTargets(target).map((part, index) => pathSides(part, otherKey[index]!));
  } else {
    sides = [pathSides(target, other)];
  }
  const same = combine(
    'and',
    sides.map((pair) => compareSides('=', pair)),
  );
  if (!sides[0]!.leftNullable || !sides[0]!.rightNullable) return same;
  return combine('or', [same, combine('and', [isNull(target), isNull(other)])]);
}

export function isIn(lowering: Lowering, target: Target, argument: unknown): MaybeTerm {
  if (target.kind === 'collection') throw notComparable(target);
  if (isDropped(argument)) return undefined;
  const list = unwrapOptional(argument);
  if (list === undefined) throw missingValue(target, list);
  if (!Array.isArray(list)) throw refuse(target, 'is given something other than an array for in() or notIn().');

  const values: unknown[] = [];
  for (const member of list as unknown[]) {
    if (member === undefined) throw missingValue(target, member);
    if (member !== null) values.push(member);
  }
  const alternatives = values.length === 0 ? [] : listTerms(lowering, target, values);
  if (values.length < list.length) alternatives.push(isNull(target));
  return combine('or', alternatives);
}

function listTerms(lowering: Lowering, target: Target, values: readonly unknown[]): MaybeTerm[] {
  if (target.kind === 'entity') {
    const keys = values.map((value) => referencedKey(target.subject, target.type, value));
    const operands = keyTargets(target).map((part) => part.expression);
    return [inList(lowering, operands, operands.length === 1 ? keys.map((key) => key[0]!) : keys, target.nullable)];
  }
  if (target.kind === 'json') {
    return [...new Set(values.map((value) => typeof value))].map((typeName) =>
      valueInList(
        lowering,
        jsonLeaf(target, typeName),
        values.filter((value) => typeof value === typeName),
      ),
    );
  }
  if (target.kind === 'value' && target.type.storage.kind !== 'array') return [valueInList(lowering, target, values)];
  return values.map((value) => equals(lowering, target, value));
}

function valueInList(lowering: Lowering, target: ValueTarget, values: readonly unknown[]): Term {
  if (!target.ignoreCase) {
    const operands = values.map((value) => operandFor(target, value));
    return inList(lowering, [target.expression], operands, target.nullable);
  }
  const folded = new Set(values.flatMap((value) => lowerCaseSpellings(foldableOperand(target, value))));
  return inList(lowering, [lowerCase(asText(target))], [...folded], target.nullable);
}

/** A list is folded here and its column by the database. Some fold a final Σ and an İ as JavaScript does, some letter by letter. */
function lowerCaseSpellings(text: string): string[] {
  return [text.toLowerCase(), text.replaceAll('Σ', 'σ').replaceAll('İ', 'i').toLowerCase()];
}

function inList(lowering: Lowering, operands: Expression[], list: readonly StoredValue[], nullable: boolean): Term {
  return term({ kind: 'in-list', operands, index: lowering.parameters.push(list) - 1 }, nullable);
}

function notComparable(target: Target): Error {
  return refuse(target, 'is a collection. Filter by it in a function, with some, every, none, contains or isEmpty.');
}

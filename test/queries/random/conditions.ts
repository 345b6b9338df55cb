import { allOf, anyOf, not, optional, spec } from 'perdure';
import type { Random } from './random.js';
import { compareValues, valueAt, type Field, type ValueKind, type World } from './world.js';

/** A filter, and the same question in plain JavaScript. `test` is missing where `optional()` drops the filter. */
export interface Question {
  readonly text: string;
  readonly where;
  readonly test: ((subject) => boolean) | undefined;
}

const show = (value) => JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}n` : part));
const follow = (path, names) => names.reduce((step, name) => step[name], path);
const ORDERS = { gt: (sign) => sign > 0, gte: (sign) => sign >= 0, lt: (sign) => sign < 0, lte: (sign) => sign <= 0 };
const SEARCHES = { contains: 'includes', startsWith: 'startsWith', endsWith: 'endsWith' };

export function negated({ text, where, test }: Question): Question {
  return { text: `not(${text})`, where: not(where), test: test && ((subject) => !test(subject)) };
}

export function joined(kind: 'all' | 'any', parts: readonly Question[]): Question {
  const tests = parts.flatMap(({ test }) => test ?? []);
  const quantifier = kind === 'all' ? 'every' : 'some';
  return {
    text: `${kind}(${parts.map((part) => part.text).join(', ')})`,
    where: (kind === 'all' ? allOf : anyOf)(parts.map((part) => part.where)),
    test: parts.length > 0 && tests.length === 0 ? undefined : (subject) => tests[quantifier]((test) => test(subject)),
  };
}

/** Makes random filters from typed paths and filter objects. */
export class Conditions {
  constructor(
    private readonly world: World,
    private readonly random: Random,
  ) {}

  about(shape: string, depth: number): Question {
    const { random } = this;
    const roll = depth === 0 ? 99 : random.below(100);
    if (roll < 15) return negated(this.about(shape, depth - 1));
    if (roll < 50) {
      const parts = random.list(random.chance(5) ? 0 : 2, 3, () => this.about(shape, depth - 1));
      const question = joined(random.pick(['all', 'any', 'any']), parts);
      return { ...question, where: spec(this.world.shapes[shape].class, question.where) };
    }
    const { subtypes } = this.world.shapes[shape];
    if (subtypes && roll < 70) return this.#instanceOf(random.pick(subtypes), depth - 1);

    const { names, field } = this.pathFrom(shape, () => true);
    if (typeof field === 'string') return this.#value(shape, names, field);
    if ('many' in field || 'values' in field) return this.#collection(names, field, depth);
    return this.#object(names, 'one' in field ? field.one : field.embedded, depth);
  }

  /** Walks through to-ones and embeddables to a field that `accepts`. */
  pathFrom(shape: string, accepts: (field: Field) => boolean): { names: string[]; field: Field } {
    for (;;) {
      const names: string[] = [];
      for (let at = shape; at !== undefined && names.length < 4;) {
        const [name, field] = this.random.pick(Object.entries(this.world.shapes[at].fields));
        names.push(name);
        at = field['one'] ?? field['embedded'];
        if (accepts(field) && (at === undefined || this.random.chance(40))) return { names, field };
      }
    }
  }

  /** A value that some instance has at the path, or null. */
  sample(shape: string, names: readonly string[]) {
    return valueAt(this.random.pick(this.world.instances[shape]), names);
  }

  #instanceOf(subtype: string, depth: number): Question {
    const inner = this.about(subtype, depth);
    const type = this.world.shapes[subtype].class;
    return {
      text: `instanceOf(${subtype}, ${inner.text})`,
      where: (path) => path.instanceOf(type, inner.where),
      test: (subject) => subject instanceof type && (inner.test?.(subject) ?? true),
    };
  }

  #value(shape: string, names: string[], kind: ValueKind): Question {
    if (this.random.chance(15)) {
      const other = this.pathFrom(shape, (field) => field === kind).names;
      if (kind !== 'code') return this.#twoPaths(names, other, kind);
    }
    return this.#compared(names, kind, () => this.sample(shape, names));
  }

  #twoPaths(names: string[], other: string[], kind: ValueKind): Question {
    const operator = this.random.pick(['eq', 'ne', ...(kind === 'text' ? ['contains', 'endsWith'] : ['gt', 'lte'])]);
    return {
      text: `${names.join('.')}.${operator}(${other.join('.')})`,
      where: (path) => follow(path, names)[operator](follow(path, other)),
      test: (subject) => this.#holds(kind, operator, valueAt(subject, names), valueAt(subject, other)),
    };
  }

  #holds(kind: ValueKind, operator: string, left, right): boolean {
    if (operator === 'ne') return !this.#holds(kind, 'eq', left, right);
    if (operator === 'notIn') return !this.#holds(kind, 'in', left, right);
    if (operator === 'in') return right.some((member) => this.#holds(kind, 'eq', left, member));
    if (left === null || right === null) return operator === 'eq' && left === right;
    if (operator in SEARCHES) return left[SEARCHES[operator]](right);
    const sign = compareValues(this.world, kind, left, right);
    return operator === 'eq' ? sign === 0 : ORDERS[operator](sign);
  }

  #compared(names: string[], kind: ValueKind, sample: () => unknown): Question {
    const { random } = this;
    const operator = random.pick([
      ...['eq', 'ne', 'in', 'notIn'],
      ...(kind === 'boolean' ? [] : Object.keys(ORDERS)),
      ...(kind === 'text' ? [...Object.keys(SEARCHES), ...Object.keys(SEARCHES)] : []),
    ]);
    const folds = kind === 'text' && random.chance(35);
    const fold = (value) =>
      Array.isArray(value) ? value.map(fold) : folds && value !== null ? value.toLowerCase() : value;
    let value = operator === 'in' || operator === 'notIn' ? random.list(0, 4, sample) : sample();
    if (operator in SEARCHES && value !== null) value = fragmentOf(random, value, operator);

    const isOptional = random.chance(15) || (value === null && operator !== 'eq' && operator !== 'ne');
    const argument = isOptional ? optional(value) : value;
    const asObject = operator === 'eq' && !folds && names.length === 1 && random.chance(50);
    return {
      text: `${names.join('.')}${folds ? '.ignoreCase()' : ''}.${operator}(${isOptional ? '?' : ''}${show(value)})`,
      where: asObject
        ? { [names[0]]: argument }
        : (path) => (folds ? follow(path, names).ignoreCase() : follow(path, names))[operator](argument),
      test:
        isOptional && value === null
          ? undefined
          : (subject) => this.#holds(kind, operator, fold(valueAt(subject, names)), fold(value)),
    };
  }

  #object(names: string[], shape: string, depth: number): Question {
    const { random, world } = this;
    const text = names.join('.');
    if (depth > 0 && random.chance(50)) {
      const inner = this.about(shape, depth - 1);
      const test = inner.test && ((subject) => valueAt(subject, names) !== null && inner.test(valueAt(subject, names)));
      return { text: `${text}.is(${inner.text})`, where: (path) => follow(path, names).is(inner.where), test };
    }
    const { key } = world.shapes[shape];
    const identify = (value) => show(value && (key ? key(value) : value));
    const candidates = random.list(1, 3, () => (random.chance(25) ? null : random.pick(world.instances[shape])));
    const wanted = candidates.map(identify);
    const question = {
      text: `${text}.in(${wanted.join()})`,
      where: (path) =>
        candidates.length === 1 ? follow(path, names).eq(candidates[0]) : follow(path, names).in(candidates),
      test: (subject) => wanted.includes(identify(valueAt(subject, names))),
    };
    return random.chance(40) ? negated(question) : question;
  }

  #collection(names: string[], field: { many: string } | { values: ValueKind }, depth: number): Question {
    const { random, world } = this;
    const text = names.join('.');
    const members = (subject) => valueAt(subject, names) ?? [];
    if (depth === 0 || random.chance(20)) {
      const most = random.below(3);
      return {
        text: `${text}.count() <= ${most}`,
        where: (path) => (most === 0 ? follow(path, names).isEmpty() : follow(path, names).count().lte(most)),
        test: (subject) => members(subject).length <= most,
      };
    }
    let inner: Question;
    if ('many' in field) {
      inner = this.about(field.many, depth - 1);
    } else {
      const known = Object.values(world.instances).flatMap((all) => all.flatMap((one) => one[names.at(-1)] ?? []));
      inner = this.#compared([], field.values, () => random.pick(known));
    }
    const quantifier = random.pick(['some', 'some', 'every', 'none']);
    const answer = (all) =>
      quantifier === 'every' ? all.every(inner.test) : all.some(inner.test) === (quantifier === 'some');
    return {
      text: `${text}.${quantifier}(${inner.text})`,
      where: (path) => follow(path, names)[quantifier](inner.where),
      test: inner.test && ((subject) => answer(members(subject))),
    };
  }
}

export function fragmentOf(random: Random, text: string, operator: string): string {
  const letters = [...text];
  const length = 1 + random.below(2);
  if (operator === 'startsWith') return letters.slice(0, length).join('');
  if (operator === 'endsWith') return letters.slice(-length).join('');
  const start = random.below(letters.length);
  return letters.slice(start, start + length).join('');
}

import { example } from 'perdure';
import { fragmentOf, type Question } from './conditions.js';
import type { Random } from './random.js';
import { compareValues, type Field, type World } from './world.js';

const STRINGS = { starting: 'startsWith', ending: 'endsWith', containing: 'includes' };

/** An example made of some of the values of a random instance. */
export function randomExample(world: World, random: Random, shape: string): Question {
  const matcher = {
    match: random.pick(['all', 'any'] as const),
    strings: random.pick(['exact', 'starting', 'ending', 'containing'] as const),
    ignoreCase: random.chance(40),
    nulls: random.pick(['ignore', 'include'] as const),
  };
  const fold = (text) => (matcher.ignoreCase ? text.toLowerCase() : text);

  const join = (quantifier, all) => {
    const tests = all.filter(Boolean);
    return tests.length === 0 ? undefined : (subject) => tests[quantifier]((test) => test(subject));
  };

  function ofObject(at: string, model, depth: number) {
    const fields = Object.entries(world.shapes[at].fields).filter(
      ([, field]) => depth > 0 || typeof field === 'string',
    );
    const chosen = new Map(random.list(1, 2, () => random.pick(fields)));
    const parts = [...chosen].map(([name, field]) => ({ name, ...ofField(field, model[name], depth) }));
    const tests = parts.map(({ name, test }) => test && ((subject) => test(subject[name])));
    const test = join(matcher.match === 'all' ? 'every' : 'some', tests);
    return {
      probe: Object.fromEntries(parts.map(({ name, probe }) => [name, probe])),
      test: test && ((subject) => subject !== null && test(subject)),
    };
  }

  function ofField(field: Field, model, depth: number) {
    if (model === null)
      return { probe: null, test: matcher.nulls === 'include' ? (value) => value === null : undefined };
    if (field === 'text') {
      const method = STRINGS[matcher.strings];
      const probe = method ? fragmentOf(random, model, method) : model;
      return {
        probe,
        test: (value) => value !== null && (method ? fold(value)[method](fold(probe)) : fold(value) === fold(probe)),
      };
    }
    if (typeof field === 'string') {
      return { probe: model, test: (value) => value !== null && compareValues(world, field, value, model) === 0 };
    }
    if ('one' in field || 'embedded' in field) return ofObject(field['one'] ?? field['embedded'], model, depth - 1);
    const members = model
      .slice(0, 1 + random.below(2))
      .map((member) => ('many' in field ? ofObject(field.many, member, depth - 1) : ofField(field.values, member, 0)));
    const tests = members.map(({ test }) => test && ((all) => all.some(test)));
    return { probe: members.map(({ probe }) => probe), test: join('every', tests) };
  }

  const { probe, test } = ofObject(shape, random.pick(world.instances[shape]), 2);
  const text = JSON.stringify([probe, matcher], (_, part) => (typeof part === 'bigint' ? `${part}n` : part));
  return { text: `example${text}`, where: example(world.shapes[shape].class, probe, matcher), test };
}

import { InvalidQueryError } from '../errors/index.js';
import { isPlainObject } from '../metamodel/keys.js';
import { suggestName } from '../support/nearest-name.js';

export type Options = Readonly<Record<string, unknown>>;

const NO_OPTIONS: Options = Object.freeze({});

/** Refuses a key that is not `known`, as a misspelt option would otherwise do nothing. `owner` names what takes them. */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): Options {
  if (options === undefined) return NO_OPTIONS;
  if (!isPlainObject(options)) {
    if (known.length === 0) throw new InvalidQueryError(`${owner} was given one argument too many.`);
    throw new InvalidQueryError(`The options of ${owner} are a plain object with any of: ${known.join(', ')}.`);
  }
  for (const name in options) {
    if (!known.includes(name)) {
      throw new InvalidQueryError(`${owner} has no option "${name}". ${suggestName(name, known)}`);
    }
  }
  return options;
}

export function booleanOption(name: string, value: unknown): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw new InvalidQueryError(`"${name}" is true or false.`);
}

export function choiceOption<const Choice extends string>(
  name: string,
  value: unknown,
  choices: readonly Choice[],
): Choice | undefined {
  if (value === undefined || choices.includes(value as Choice)) return value as Choice | undefined;
  throw new InvalidQueryError(`"${name}" is one of: ${choices.map((choice) => `'${choice}'`).join(', ')}.`);
}

export function wholeNumberOption(name: string, value: unknown, least: number): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  throw new InvalidQueryError(`"${name}" is a whole number, ${least} or more.`);
}

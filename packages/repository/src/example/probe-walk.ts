import {
  combine,
  containsMember,
  describeKind,
  equals,
  hasMember,
  ignoringCase,
  isInstanceAnd,
  isLoaded,
  isNull,
  isPlainObject,
  isPresentAnd,
  isText,
  matchText,
  propertiesOf,
  refuse,
  stepByName,
  stepIntoJson,
  type CollectionTarget,
  type EmbeddedTarget,
  type EntityTarget,
  type JsonTarget,
  type Lowering,
  type MaybeTerm,
  type Target,
  type ValueTarget,
} from '@perdure/core/internal';
import type { MatchRules } from './example-types.js';
import type { Matcher } from './matcher.js';

const TEXT_MATCHES = { starting: 'startsWith', ending: 'endsWith', containing: 'contains', regex: 'matches' } as const;

type Holder = EntityTarget | EmbeddedTarget;

/** Where the walk is in the probe, and the rules that hold there. */
interface Place {
  readonly path: string;
  readonly rules: MatchRules;
}

/** Turns one probe into conditions. A part of the probe that has no values is dropped, as by `optional()`. */
export class ProbeWalk {
  readonly #ancestors = new Set<object>();

  constructor(
    private readonly lowering: Lowering,
    private readonly matcher: Matcher,
  ) {}

  lower(target: Holder, probe: object): MaybeTerm {
    return this.#holder(target, probe, { path: '', rules: this.matcher.rules });
  }

  /** An instance of a subclass matches only rows of that class. */
  #holder(target: Holder, probe: object, place: Place): MaybeTerm {
    if (target.kind === 'entity' && !isPlainObject(probe)) {
      const own = target.type.root.family.findLast((member) => probe instanceof member.class);
      if (own && !own.family.includes(target.type)) {
        return isInstanceAnd(target, own.class, (narrowed) => this.#properties(narrowed, probe, place));
      }
    }
    return this.#properties(target, probe, place);
  }

  #properties(target: Holder, probe: object, place: Place): MaybeTerm {
    // An instance may have properties that are not mapped; in plain data they are mistakes.
    const names = isPlainObject(probe)
      ? Object.keys(probe)
      : [...propertiesOf(target).keys()].filter((name) => isLoaded(probe, name));
    return this.#fields(target, probe, names, place, (name) => stepByName(target, name));
  }

  #fields(target: Target, probe: object, names: string[], place: Place, step: (name: string) => Target): MaybeTerm {
    if (this.#ancestors.has(probe)) {
      throw refuse(target, `leads the probe back to itself at "${place.path}". Add that path to "ignorePaths".`);
    }
    this.#ancestors.add(probe);
    this.lowering.enter();
    const terms = names.map((name) => this.#field(step(name), (probe as Record<string, unknown>)[name], name, place));
    this.lowering.leave();
    this.#ancestors.delete(probe);
    return terms.length === 0 ? undefined : combine(place.rules.match === 'any' ? 'or' : 'and', terms);
  }

  #field(target: Target, given: unknown, name: string, parent: Place): MaybeTerm {
    const path = parent.path === '' ? name : `${parent.path}.${name}`;
    if (given === undefined || this.matcher.ignored.has(path)) return undefined;
    const own = this.matcher.paths.get(path);
    const value = given !== null && own?.transform ? own.transform(given) : given;
    return this.#value(target, value, { path, rules: own ? { ...parent.rules, ...own.rules } : parent.rules });
  }

  #value(target: Target, value: unknown, place: Place): MaybeTerm {
    if (value === undefined) return undefined;
    if (value === null)
      return place.rules.nulls === 'include' && target.kind !== 'collection' ? isNull(target) : undefined;
    switch (target.kind) {
      case 'entity':
      case 'embedded': {
        const expected = target.kind === 'entity' ? target.type.root.class : target.subject.class;
        if (!isPlainObject(value) && !(value instanceof expected)) return equals(this.lowering, target, value);
        return isPresentAnd(target, (present) => this.#holder(present, value, place));
      }
      case 'collection':
        return this.#eachMember(target, value, (probe) =>
          hasMember(this.lowering, target, (member) => this.#value(member, probe, place)),
        );
      case 'json':
        return this.#json(target, value, place);
      case 'value':
        if (target.type.storage.kind !== 'array') return this.#leaf(target, value, place);
        return this.#eachMember(target, value, (member) => containsMember(this.lowering, target, member));
    }
  }

  #eachMember(target: CollectionTarget | ValueTarget, value: unknown, like: (probe: unknown) => MaybeTerm): MaybeTerm {
    if (!Array.isArray(value))
      throw refuse(target, `is a collection, and the probe has ${describeKind(value)} for it.`);
    return value.length === 0 ? undefined : combine('and', Array.from(value, like));
  }

  #json(target: JsonTarget, value: unknown, place: Place): MaybeTerm {
    if (isPlainObject(value))
      return this.#fields(target, value, Object.keys(value), place, (name) => stepIntoJson(target, name));
    if (Array.isArray(value) && value.length === 0) return undefined;
    if (typeof value !== 'object') return this.#leaf(target, value, place);
    throw refuse(
      target,
      `is JSON, where an example cannot match ${describeKind(value)}. Add "${place.path}" to "ignorePaths".`,
    );
  }

  #leaf(target: ValueTarget | JsonTarget, value: unknown, { path, rules }: Place): MaybeTerm {
    const isFreeText =
      target.kind === 'json'
        ? typeof value === 'string'
        : isText(target) && target.type.plain && target.type.storage.kind !== 'enum';
    // Rules for text pass over other types, unless they were given for this very path.
    const { strings = 'exact', ignoreCase } = isFreeText ? rules : (this.matcher.paths.get(path)?.rules ?? {});
    const subject = ignoreCase ? ignoringCase(target) : target;
    if (strings === 'exact') return equals(this.lowering, subject, value);
    return matchText(this.lowering, subject, TEXT_MATCHES[strings], value);
  }
}

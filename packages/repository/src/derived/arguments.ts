import { InvalidQueryError, optional } from '@perdure/core';
import type { QuerySite } from '../declared/declaration.js';
import { isAbsent, type NullRule } from '../declared/null-means.js';
import { ARITY, type Action } from './grammar.js';
import type { Condition } from './name/conditions.js';
import { dotted, type ParsedName } from './name/parse-name.js';

const DROPPED = optional(undefined);

/** What a method takes after the arguments of its conditions. */
function trailingOf(action: Action): { readonly least: number; readonly most: number; readonly text: string } {
  if (action === 'count' || action === 'exists' || action === 'delete') return { least: 0, most: 0, text: '' };
  if (action === 'page' || action === 'slice') return { least: 1, most: 1, text: ' and then a page request' };
  return { least: 0, most: 1, text: ' and then options, if any' };
}

/**
 * Makes the function that checks the arguments of a call, and gives the operands of the conditions. An argument that
 * is left out is an error even where an undefined one is ignored: the others may have moved up to its place.
 */
export function argumentReader(
  { name, type }: QuerySite,
  { action, groups, arity }: ParsedName,
  rules: readonly NullRule[],
): (args: readonly unknown[]) => unknown[] {
  const owners = groups.flat().flatMap((condition) => Array<Condition>(ARITY[condition.keyword.takes]).fill(condition));
  const trailing = trailingOf(action);

  function wrongCount(given: number): InvalidQueryError {
    const list = arity === 0 ? '' : ` (${owners.map(({ path }) => dotted(path)).join(', ')})`;
    const hint = given < arity && rules.at(-1) !== 'is-null' ? ' Pass undefined for one that is to be ignored.' : '';
    return new InvalidQueryError(
      `${name} takes ${arity} ${arity === 1 ? 'argument' : 'arguments'}${list}${trailing.text}, ` +
        `and was given ${given}.${hint}`,
      { entity: type.name },
    );
  }

  function missing(index: number, value: null | undefined): InvalidQueryError {
    const { path, keyword } = owners[index]!;
    const cure = keyword.takes === 'value' ? 'Pass null to match nulls' : 'Pass a value';
    return new InvalidQueryError(
      `Argument ${index + 1} of ${name}, for ${type.name}.${dotted(path)}, is ${String(value)}. ${cure}, or declare ` +
        `the method with nullMeans: 'ignored' to drop the condition.`,
      { entity: type.name, property: dotted(path) },
    );
  }

  return (args) => {
    if (args.length < arity + trailing.least || args.length > arity + trailing.most) throw wrongCount(args.length);
    return rules.map((rule, index) => {
      const value = args[index];
      if (isAbsent(rule, value)) return DROPPED;
      if (value === undefined) throw missing(index, value);
      if (value === null && owners[index]!.keyword.takes !== 'value') throw missing(index, value);
      return value;
    });
  };
}

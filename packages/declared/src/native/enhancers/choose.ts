import { ConfigurationError } from '@perdure/core';
import { isPlainObject, suggestName } from '@perdure/core/internal';
import type { EnhancerSteps } from '@perdure/repository';
import type { QueryText } from '../../declaration/query-text.js';
import type { EnhancerContext } from './outline.js';
import { Scanner } from './scanner.js';
import { Wrapper } from './wrapper.js';

const STEPS = ['sort', 'limit', 'count'] as const;

/** Steps that always give SQL. */
export type Steps = { readonly [Step in keyof EnhancerSteps]: (...args: Parameters<EnhancerSteps[Step]>) => string };

export interface EnhancerChoice {
  /** There is no fallback, so SQL that the scanner does not understand cannot be enhanced. */
  readonly scannerOnly: boolean;
  stepsFor(context: EnhancerContext): Steps;
}

/**
 * The one place that decides who adds sort, limit and count. Each step goes to the first who takes it: the query's
 * enhancer, the repository's, the scanner, the wrapper. A built-in one that is named ends the line.
 */
export function chooseEnhancer(text: QueryText, ofQuery: unknown, ofRepository: unknown): EnhancerChoice {
  const given = [ofQuery, ofRepository].filter((enhancer) => enhancer !== undefined).map((one) => checked(text, one));
  const named = given.find((enhancer) => typeof enhancer === 'string');
  const custom = (named ? given.slice(0, given.indexOf(named)) : given) as Partial<EnhancerSteps>[];
  return {
    scannerOnly: named === 'scanner' && custom.length === 0,
    stepsFor(context) {
      const wrapper = new Wrapper(context);
      const builtIn = { scanner: new Scanner(context, wrapper), wrapper };
      const line: Partial<EnhancerSteps>[] = [...custom, ...(named ? [builtIn[named]] : [builtIn.scanner, wrapper])];
      const first = (step: string, run: (enhancer: Partial<EnhancerSteps>) => unknown): string => {
        for (const enhancer of line) {
          const sql = run(enhancer);
          if (typeof sql === 'string') return sql;
          if (sql !== undefined) throw mistake(text, `the enhancer's "${step}" must return SQL as a string.`);
        }
        throw text.refuse(
          `The scanner does not understand this SQL, so it cannot ${step} it. Do not name an enhancer.`,
        );
      };
      return {
        sort: (sql, orders) => first('sort', (enhancer) => enhancer.sort?.(sql, orders)),
        limit: (sql, range) => first('limit', (enhancer) => enhancer.limit?.(sql, range)),
        count: (sql) => first('count', (enhancer) => enhancer.count?.(sql)),
      };
    },
  };
}

function checked(text: QueryText, enhancer: unknown): 'scanner' | 'wrapper' | Partial<EnhancerSteps> {
  if (enhancer === 'scanner' || enhancer === 'wrapper') return enhancer;
  if (!isPlainObject(enhancer)) {
    throw mistake(text, `"enhancer" is 'scanner', 'wrapper', or a plain object with any of: ${STEPS.join(', ')}.`);
  }
  for (const [name, step] of Object.entries(enhancer)) {
    if (!STEPS.some((known) => known === name)) {
      throw mistake(text, `an enhancer has no step "${name}". ${suggestName(name, STEPS)}`);
    }
    if (step !== undefined && typeof step !== 'function')
      throw mistake(text, `the enhancer's "${name}" must be a function.`);
  }
  return enhancer;
}

function mistake(text: QueryText, problem: string): ConfigurationError {
  return new ConfigurationError(`In ${text.title}, ${problem}`, { entity: text.owner.type.name });
}

import { newLowering } from '@perdure/core/internal';
import type { Arguments } from '../../declaration/parameters.js';
import { OUTSIDE_CONDITIONS } from '../../declaration/problems.js';
import { lowerCondition } from './conditions.js';
import type { Context, QuerySource } from './context.js';
import { lowerSelect } from './select.js';
import { lowerOperand } from './values.js';

/** Each call lowers the tree anew, as a filter does, and the store finds the SQL by the shape of the result. */
export function startLowering(source: QuerySource, args: Arguments | undefined): Context {
  const scope = { outer: undefined, aliases: new Map() };
  const context: Context = {
    text: source.text,
    metamodel: source.metamodel,
    parameters: source.parameters,
    tested: source.tested,
    args,
    lowering: newLowering(),
    used: new Set(),
    ordered: new Set(),
    bound: new Map(),
    lostFilter: false,
    place: { scope, obstacle: OUTSIDE_CONDITIONS, leaf: undefined, assigns: false, operators: 0, copies: 1 },
    operand: (node) => lowerOperand(context, node),
    condition: (node) => lowerCondition(context, node),
    subquery: (query) => lowerSelect(context, query, context.place.scope),
  };
  return context;
}

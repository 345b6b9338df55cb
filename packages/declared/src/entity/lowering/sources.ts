import {
  nameOf,
  predicateOf,
  sourceTarget,
  stepTo,
  type EntityPath,
  type EntityTarget,
  type Join,
  type Relation,
  type ElementsProperty,
  type Source,
} from '@perdure/core/internal';
import { WHOLE_JOIN } from '../../declaration/problems.js';
import type { JoinClause, Range } from '../syntax/tree.js';
import { errorAt, within, type Context } from './context.js';
import { entityNamed, findName, resolvePath, subtypeNamed } from './paths.js';

export interface LoweredJoin extends Join {
  readonly clause: JoinClause;
}

/** Opens the source of a FROM or a join, and declares its alias. */
export function openSource(context: Context, range: Range, optional: boolean): [Source, EntityTarget] {
  const id = context.lowering.newSource();
  const source = sourceOfRange(context, range, id);
  const relation = source.origin?.relation;
  const own = sourceTarget(source.entity, id);
  const row: EntityTarget = { ...own, subject: relation ?? own.subject, nullable: optional };
  const position =
    relation?.kind === 'to-one'
      ? undefined
      : relation?.join.kind === 'link-table'
        ? relation.join.position
        : relation?.position;
  if (position) context.ordered.add(id);

  const { alias } = range;
  const { aliases } = context.place.scope;
  if (alias && aliases.has(alias.name))
    throw errorAt(context, alias, `The alias "${alias.name}" is taken. Choose another.`);
  if (alias) aliases.set(alias.name, relation?.kind === 'elements' ? stepTo(row, relation.element) : row);
  return [source, row];
}

function sourceOfRange(context: Context, { source: node }: Range, id: number): Source {
  if (node.kind === 'name' && (context.metamodel.typeNamed(node.name) || !findName(context, node.name))) {
    return { id, entity: entityNamed(context, node) };
  }
  const { target, scope } = resolvePath(context, node.kind === 'treat' ? node.operand : node);
  let origin: { relation: Relation | ElementsProperty; holder: EntityPath };
  if (target.kind === 'collection') origin = { relation: target.subject, holder: target.holder };
  else if (target.kind === 'entity' && target.path.via.length > 0) {
    const { source, via } = target.path;
    origin = { relation: via.at(-1)!, holder: { source, via: via.slice(0, -1) } };
  } else
    throw errorAt(
      context,
      node,
      `${nameOf(target)} is not a relation or an element collection, so it cannot be joined.`,
    );

  if (scope !== context.place.scope) {
    context.used.add(origin.holder.source);
    scope.reads?.push({ target, at: node.at });
  }
  const { target: base } = origin.relation;
  return { id, entity: node.kind === 'treat' ? subtypeNamed(context, base, node.entity) : base, origin };
}

export function lowerJoin(context: Context, clause: JoinClause): LoweredJoin {
  const { type, fetch, on: condition, source: node } = clause;
  const [source] = openSource(context, clause, type === 'left');
  if (fetch && !source.origin)
    throw errorAt(context, node, 'Only a relation can be fetched, as in "join fetch a.books".');
  if (fetch && condition) {
    throw errorAt(
      context,
      condition,
      'A fetched collection is always whole, so a fetch join takes no ON. Add a second join to filter by.',
    );
  }
  if (!source.origin && !condition && type !== 'cross') {
    throw errorAt(
      context,
      node,
      `Say with ON which ${source.entity.name} to join, or join a relation, or write CROSS JOIN.`,
    );
  }
  const on = condition && within(context, { obstacle: undefined }, () => context.condition(condition));
  if (condition && !on && !source.origin) {
    throw errorAt(
      context,
      condition,
      `This condition has only optional parts, and ${WHOLE_JOIN}. Move it to WHERE, or make a parameter required.`,
    );
  }
  return { type: type === 'left' ? 'left' : 'inner', source, on: predicateOf(on), clause };
}

/** A left fetch join that nothing refers to only says what to load, and a statement of its own does that. */
export function neededJoins({ used }: Context, joins: readonly LoweredJoin[]): Join[] {
  const needed: Join[] = [];
  for (const { type, source, on, clause } of joins.toReversed()) {
    if (clause.fetch && type === 'left' && !used.has(source.id)) continue;
    if (source.origin?.holder) used.add(source.origin.holder.source);
    needed.push({ type, source, on });
  }
  return needed.reverse();
}

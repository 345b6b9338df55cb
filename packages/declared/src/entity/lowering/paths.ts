import {
  nameOf,
  nearestName,
  propertiesOf,
  stepIntoJson,
  stepTo,
  suggestName,
  type EmbeddedTarget,
  type EntityTarget,
  type EntityType,
  type Target,
} from '@perdure/core/internal';
import type { Name, Node, NodeOf } from '../syntax/tree.js';
import { errorAt, type Context, type Scope } from './context.js';

export type PathNode = NodeOf<'name' | 'step' | 'treat'>;

export interface ResolvedPath {
  readonly target: Target;
  /** The level of the query that declares where it starts. */
  readonly scope: Scope;
}

export function isPath(node: Node): node is PathNode {
  return node.kind === 'name' || node.kind === 'step' || node.kind === 'treat';
}

/** The id of the source that a path has started from. */
export function sourceOf(target: Target): number {
  if (target.kind === 'collection') return target.holder.source;
  if (target.kind === 'entity' || target.kind === 'embedded') return target.path.source;
  const { expression } = target.kind === 'json' ? target.document : target;
  return (expression as Extract<typeof expression, { kind: 'field' | 'key' }>).of.source;
}

export function entityNamed(context: Context, { name, at }: Name): EntityType {
  const { metamodel } = context;
  const type = metamodel.typeNamed(name);
  if (type) return type;
  const advice = suggestName(
    name,
    metamodel.entities.map((entity) => entity.name),
  );
  throw errorAt(context, { at }, `There is no entity "${name}". ${advice}`);
}

/** An alias, or a property of an entity that has none. The innermost level wins. */
export function findName(context: Context, name: string): ResolvedPath | undefined {
  for (let scope: Scope | undefined = context.place.scope; scope; scope = scope.outer) {
    const property = scope.implicit?.type.properties.get(name);
    const target = scope.aliases.get(name) ?? (property && stepTo(scope.implicit!, property));
    if (target) return { target, scope };
  }
  return undefined;
}

/** The recursion is as deep as the path is long. */
export function resolvePath(context: Context, node: Node): ResolvedPath {
  if (!isPath(node)) throw errorAt(context, node, 'A path is expected here, such as a.books.');
  if (node.kind === 'name') {
    const found = findName(context, node.name);
    if (!found) throw unknownName(context, node);
    return found;
  }
  if (node.kind === 'treat') {
    throw errorAt(
      context,
      node,
      'treat() must be followed by a property, or be what a join joins. To test a class, use type().',
    );
  }
  const treat = node.from.kind === 'treat' ? node.from : undefined;
  const { target, scope } = resolvePath(context, treat?.operand ?? node.from);
  const from = treat ? narrowed(context, target, treat, node) : target;
  return { scope, target: context.text.locating(node.at, () => step(context, from, node)) };
}

function step(context: Context, from: Target, node: NodeOf<'step'>): Target {
  if (from.kind === 'json') return stepIntoJson(from, node.step);
  if (from.kind === 'collection') {
    throw errorAt(context, node, `${nameOf(from)} is a collection. Join it, and use the alias of its members.`);
  }
  if (from.kind === 'value') throw errorAt(context, node, `${nameOf(from)} is a plain value, and has no properties.`);
  const property = propertiesOf(from).get(String(node.step));
  if (!property) throw unknownProperty(context, from, node);
  return stepTo(from, property);
}

/** Only a subclass's own properties are null in the rows of other classes, so only those may follow `treat`. */
function narrowed(context: Context, target: Target, treat: NodeOf<'treat'>, next: NodeOf<'step'>): EntityTarget {
  if (target.kind !== 'entity')
    throw errorAt(context, treat, `${nameOf(target)} is not an entity, so it has no subclass.`);
  const type = subtypeNamed(context, target.type, treat.entity);
  const holder = type.properties.get(String(next.step))?.holder;
  if (holder && holder !== type && type !== target.type) {
    throw errorAt(
      context,
      next,
      `${type.name} inherits "${next.step}" from ${holder.name}. Reach it through ${holder.name}, and test the class with type().`,
    );
  }
  return { ...target, type, nullable: true };
}

export function subtypeNamed(context: Context, base: EntityType, name: Name): EntityType {
  const type = entityNamed(context, name);
  if (base.family.includes(type)) return type;
  const choices = base.family.map((member) => member.name).join(', ');
  throw errorAt(context, name, `A ${base.name} is never a ${type.name}. Choose from: ${choices}.`);
}

function unknownProperty(context: Context, from: EntityTarget | EmbeddedTarget, node: NodeOf<'step'>): Error {
  const name = String(node.step);
  const subtype = from.kind === 'entity' ? from.type.family.find((member) => member.properties.has(name)) : undefined;
  const advice = subtype
    ? `${subtype.name} has it: reach it with treat(... as ${subtype.name}).${name}.`
    : suggestName(name, propertiesOf(from).keys());
  const owner = from.kind === 'entity' ? from.type.name : nameOf(from);
  const entity = from.kind === 'entity' ? owner : from.subject.holder.name;
  return context.text.errorAt(node.at, `${owner} has no mapped property "${name}". ${advice}`, {
    entity,
    property: name,
  });
}

function unknownName(context: Context, node: NodeOf<'name'>): Error {
  const { name } = node;
  const known = [...(context.place.scope.results?.keys() ?? [])];
  let advice: string | undefined;
  for (let scope: Scope | undefined = context.place.scope; scope; scope = scope.outer) {
    for (const [alias, target] of scope.aliases) {
      known.push(alias);
      if (target.kind === 'entity' && target.type.properties.has(name)) advice ??= `Did you mean "${alias}.${name}"?`;
    }
    for (const property of scope.implicit?.type.properties.keys() ?? []) known.push(property);
  }
  const nearEntity = nearestName(
    name,
    context.metamodel.entities.map((entity) => entity.name),
  );
  if (nearEntity !== undefined && name.length > 2) known.push(nearEntity);
  return errorAt(context, node, `"${name}" is not an alias here. ${advice ?? suggestName(name, known)}`);
}

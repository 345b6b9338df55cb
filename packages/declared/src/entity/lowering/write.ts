import {
  keyTargets,
  nameOf,
  predicateOf,
  type Assignment,
  type Column,
  type EntityTarget,
  type OrmRuntime,
  type Property,
  type ScalarProperty,
  type ToOneProperty,
  type WriteQuery,
} from '@perdure/core/internal';
import { ColumnValues, withBookkeeping, writtenType } from '@perdure/repository/internal';
import { unboundedWrite } from '../../declaration/problems.js';
import type { Node, Write } from '../syntax/tree.js';
import { isLiteral, storedLiteral } from './constants.js';
import { errorAt, within, type Context } from './context.js';
import { checkRelated } from './equality.js';
import { NULL, type Operand } from './operand.js';
import { resolvePath } from './paths.js';
import { openSource } from './sources.js';
import { numberOf, valueOf } from './typing.js';

/** At start-up it only checks: nothing is refused as unbounded, and the clock is not read. */
export function lowerWrite(context: Context, runtime: OrmRuntime, write: Write): WriteQuery {
  const [from, root] = openSource(context, write.from, false);
  context.text.locating(write.from.source.at, () => writtenType(root.type));
  if (!write.from.alias) context.place.scope.implicit = root;

  const given = within(context, { assigns: true }, () => assignmentsOf(context, root, write));
  const filter = write.where && within(context, { obstacle: undefined }, () => context.condition(write.where!));
  const isUnbounded = (write.where && (!filter || filter.always === true)) ?? false;
  if (context.args && (isUnbounded || context.lostFilter)) throw unboundedWrite(context.text);

  const where = predicateOf(filter);
  if (write.kind === 'delete') return { kind: 'delete', from, where };
  const set = context.args ? withBookkeeping(runtime, root.type, root.path, given, context.lowering.parameters) : given;
  return { kind: 'update', from, set, where };
}

function assignmentsOf(context: Context, root: EntityTarget, write: Write): Assignment[] {
  const byColumn = new Map<Column, Assignment>();
  const assigned = new Set<Property>();
  for (const { target, value } of write.set) {
    const property = assignedProperty(context, root, target);
    const leaves = property.kind === 'embedded' ? property.leaves : [property];
    if (leaves.some((leaf) => assigned.has(leaf))) throw errorAt(context, target, 'This property is set twice.');
    for (const leaf of leaves) assigned.add(leaf);
    for (const assignment of assign(context, root, property, value)) {
      const column = columnsWritten(assignment.property)[assignment.index]!;
      if (byColumn.has(column))
        throw errorAt(context, target, 'This property shares a column with one that is set already.');
      byColumn.set(column, assignment);
    }
  }
  return [...byColumn.values()];
}

function columnsWritten(property: ScalarProperty | ToOneProperty): readonly Column[] {
  if (property.kind === 'scalar') return property.writable && property.column ? [property.column] : [];
  return property.join.kind === 'holder-columns' ? property.join.foreignKey.columns : [];
}

/** As in SQL, the alias may be left out on this side of the `=`. */
function assignedProperty(
  context: Context,
  root: EntityTarget,
  node: Node,
): Exclude<Property, { kind: 'to-many' | 'elements' }> {
  const scope = { ...context.place.scope, implicit: root };
  const { target } = within(context, { scope }, () => resolvePath(context, node));
  const refuse = (problem: string): Error => errorAt(context, node, `${nameOf(target)} ${problem}`);
  if (target.kind === 'collection') throw refuse('is a collection, which only a flush can write.');
  if (target.kind === 'json' && target.steps.length > 0) throw refuse('is JSON, which is set whole.');

  const property = root.type.properties.get(target.subject.path[0] ?? '');
  const steps =
    target.kind === 'entity'
      ? target.path.via.length - 1
      : target.kind === 'embedded'
        ? target.path.via.length
        : viaOf(target);
  if (!property || steps !== 0)
    throw refuse(`is not a property of ${root.type.name} itself, so this update cannot set it.`);

  const subject = target.subject as Exclude<Property, { kind: 'to-many' | 'elements' }>;
  if (subject === root.type.version) throw refuse('is raised by every update, and cannot be set.');
  if (subject.kind === 'embedded') return subject;
  const columns = columnsWritten(subject);
  if (columns.length === 0) throw refuse('is read-only or the inverse side of a relation, so it cannot be set.');
  if (root.type.key.parts.some(({ column }) => columns.includes(column)))
    throw refuse('is or shares a column of the id, which cannot change.');
  return subject;
}

function viaOf(target: Extract<Operand, { kind: 'value' | 'json' }>): number {
  const { expression } = target.kind === 'json' ? target.document : target;
  return 'of' in expression ? expression.of.via.length : 0;
}

function assign(
  context: Context,
  root: EntityTarget,
  property: Exclude<Property, { kind: 'to-many' | 'elements' }>,
  node: Node,
): Assignment[] {
  const operand = context.operand(node);
  if (operand.kind === 'untyped' && (node.kind === 'parameter' || isLiteral(node))) {
    if (operand.value === undefined) return [];
    return checkedValues(
      context,
      root,
      property,
      isLiteral(node) && operand.value !== null ? literalFor(context, property, node) : operand.value,
    );
  }
  if (property.kind === 'embedded')
    throw errorAt(context, node, 'An embeddable is set from a parameter, to null, or property by property.');
  if (property.kind === 'scalar') {
    const { type } = property;
    const isNumber = ['int', 'bigint', 'float', 'decimal'].includes(type.storage.kind) && operand.kind !== 'untyped';
    const value = operand.kind === 'json' && operand.steps.length === 0 ? operand.document : operand;
    return [
      {
        property,
        index: 0,
        value: (isNumber ? numberOf(context, node, value) : valueOf(context, node, type, [], value)).expression,
      },
    ];
  }
  const own: EntityTarget = { ...root, type: property.target };
  checkRelated(context, node, own, operand);
  const [part, more] = property.target.key.parts;
  if (operand.kind !== 'entity' && more) throw errorAt(context, node, `A ${property.target.name} is expected here.`);
  const key = operand.kind === 'entity' ? keyTargets(operand) : [valueOf(context, node, part!.type, [], operand)];
  return key.map(({ expression }, index) => ({ property, index, value: expression }));
}

/** The value that the application would have for the literal. */
function literalFor(
  context: Context,
  property: Property,
  node: Extract<Node, { kind: 'string' | 'number' | 'keyword' }>,
): unknown {
  const type =
    property.kind === 'scalar'
      ? property.type
      : property.kind === 'to-one'
        ? property.target.key.parts[0]!.type
        : undefined;
  if (!type || type.storage.kind === 'json') throw errorAt(context, node, 'No literal fits here. Use a parameter.');
  return type.fromStored(storedLiteral(context, node, type));
}

/** A value is checked as a flush would check it. */
function checkedValues(context: Context, root: EntityTarget, property: Property, value: unknown): Assignment[] {
  const values = new ColumnValues(root.type);
  values.set(property, value);
  values.check();
  return Array.from(values.byColumn, ([{ storage }, { value: stored, ...place }]) => ({
    ...place,
    value: stored === null ? NULL : context.lowering.param(stored, storage),
  }));
}

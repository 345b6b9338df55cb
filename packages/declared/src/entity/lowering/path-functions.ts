import {
  COUNT_ROWS,
  InvalidValue,
  type Expression,
  type StoredValue,
  type ValueTarget,
  type ValueType,
} from '@perdure/core/internal';
import type { Node } from '../syntax/tree.js';
import { errorAt, type Context } from './context.js';
import { computed, computedType, INT_TYPE } from './operand.js';
import { findName, sourceOf } from './paths.js';

/* Functions that ask about a collection or an entity, where the others take values. */

export function sizeOf(context: Context, node: Node, target = context.operand(node)): ValueTarget {
  const { storage } = INT_TYPE;
  if (target.kind === 'value' && target.type.storage.kind === 'array') {
    const length: Expression = { kind: 'call', name: 'cardinality', args: [target.expression], storage };
    return computed(
      { kind: 'call', name: 'coalesce', args: [length, { kind: 'literal', value: 0 }], storage },
      INT_TYPE,
      false,
    );
  }
  if (target.kind !== 'collection') throw errorAt(context, node, 'A collection is expected here, such as a.books.');
  const { subject: relation, holder } = target;
  const from = { id: context.lowering.newSource(), entity: relation.target, origin: { relation, holder } };
  return computed({ kind: 'subquery', query: { kind: 'select', from, select: COUNT_ROWS } }, INT_TYPE, false);
}

export function indexOf(context: Context, node: Node): ValueTarget {
  const found = node.kind === 'name' ? findName(context, node.name) : undefined;
  const source = found && sourceOf(found.target);
  if (source === undefined || !context.ordered.has(source)) {
    throw errorAt(context, node, 'index() takes the alias of a collection that has an order column.');
  }
  const position = computed({ kind: 'position', source }, INT_TYPE);
  context.used.add(source);
  found!.scope.reads?.push({ target: position, at: node.at });
  return position;
}

/** The exact class of an entity. It is compared with a class or its name, and is selected as the name. */
export function typeOf(context: Context, node: Node): ValueTarget {
  const target = context.operand(node);
  if (target.kind !== 'entity' || !target.type.discriminator) {
    throw errorAt(context, node, 'type() takes an entity that is part of a hierarchy.');
  }
  const concrete = target.type.root.family.filter((member) => member.discriminator!.value !== undefined);
  const toOperand = (value: unknown): StoredValue => {
    const type = concrete.find((member) => member.class === value || member.name === value);
    if (type) return type.discriminator!.value!;
    throw InvalidValue.because(`expected one of ${concrete.map(({ name }) => name).join(', ')}`);
  };
  const type: ValueType & { readonly namesEntities: true } = {
    ...computedType(target.type.discriminator.column.storage),
    namesEntities: true,
    plain: false,
    toOperand,
    fromStored: (stored) => concrete.find((member) => member.discriminator!.value === stored)?.name ?? stored,
  };
  return computed({ kind: 'discriminator', of: target.path }, type, target.nullable);
}

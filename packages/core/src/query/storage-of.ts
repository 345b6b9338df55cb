import type { ElementsProperty, EntityType, Relation } from '../metamodel/entity-type.js';
import type { StorageType } from '../metamodel/value-type.js';
import type { EntityPath, Expression, SelectQuery, Source } from './model.js';

/** Finds the source that has an id, among those in scope. */
export type SourceLookup = (id: number) => Source | undefined;

const INT: StorageType = { kind: 'int' };
const FLOAT: StorageType = { kind: 'float' };
const BOOLEAN: StorageType = { kind: 'boolean' };
const TEXT: StorageType = { kind: 'text' };

/**
 * The type of an expression's value. A null literal counts as text. The key, discriminator or holder key of a source
 * itself does not say what entity it is of, so those need `sources`.
 */
export function storageOf(expression: Expression, sources?: SourceLookup): StorageType {
  switch (expression.kind) {
    case 'field':
      return expression.property.type.storage;
    case 'key':
      return typeAt(expression.of, sources).key.parts[expression.index]!.column.storage;
    case 'discriminator':
      return typeAt(expression.of, sources).discriminator!.column.storage;
    case 'holder-key':
      return originOf(expression.source, sources).holder.key.parts[expression.index]!.column.storage;
    case 'position':
      return INT;
    case 'literal':
      if (typeof expression.value === 'number') return Number.isSafeInteger(expression.value) ? INT : FLOAT;
      return expression.value === null ? TEXT : BOOLEAN;
    case 'subquery':
      return storageOfFirstValue(expression.query, sources);
    default:
      return expression.storage;
  }
}

function storageOfFirstValue(query: SelectQuery, outer: SourceLookup | undefined): StorageType {
  const own = [query.from, ...(query.joins ?? []).map((join) => join.source)];
  const sources: SourceLookup = (id) => own.find((source) => source.id === id) ?? outer?.(id);
  const first = query.select[0]!;
  return storageOf(first.kind === 'value' ? first.expression : { kind: 'key', of: first.of, index: 0 }, sources);
}

function typeAt(path: EntityPath, sources: SourceLookup | undefined): EntityType {
  return path.via.at(-1)?.target ?? sourceWithId(path.source, sources).entity;
}

function originOf(id: number, sources: SourceLookup | undefined): Relation | ElementsProperty {
  return sourceWithId(id, sources).origin!.relation;
}

function sourceWithId(id: number, sources: SourceLookup | undefined): Source {
  const source = sources?.(id);
  if (!source) throw new RangeError(`The type of this expression depends on source ${id}, which was not given.`);
  return source;
}

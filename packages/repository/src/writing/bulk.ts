import { InvalidQueryError, UnboundedWriteError } from '@perdure/core';
import {
  checkOptions,
  isEverything,
  lowerWhere,
  newLowering,
  predicateOf,
  refuse,
  sourceTarget,
  withReferencedIds,
  type Assignment,
  type EntityPath,
  type EntityType,
  type Expression,
  type Lowering,
  type MaybeTerm,
  type OrmRuntime,
  type Parameter,
  type Predicate,
  type WriteQuery,
} from '@perdure/core/internal';
import type { Methods } from '../reading/finders.js';
import { queriedType, type Scope } from '../scope.js';
import { ColumnValues, fieldsOfData } from './column-values.js';

/** The methods that write with one statement, without cascades or hooks. */
export function bulkMethods(scope: Scope): Methods {
  const { runtime } = scope;
  return {
    updateWhere: (where, changes, options) =>
      withReferencedIds(runtime, () => {
        checkOptions('updateWhere', options, []);
        const type = writtenType(queriedType(scope));
        const lowering = newLowering();
        const predicate = boundedPredicate(lowering, type, 'updateWhere', where);
        const values = changedColumns(type, changes);
        return runWrite(
          runtime,
          updateQuery(runtime, type, values, predicate, lowering.parameters),
          lowering.parameters,
        );
      }),
    deleteWhere: (where, options) =>
      withReferencedIds(runtime, () => {
        checkOptions('deleteWhere', options, []);
        const type = writtenType(queriedType(scope));
        const lowering = newLowering();
        const predicate = boundedPredicate(lowering, type, 'deleteWhere', where);
        return runWrite(
          runtime,
          { kind: 'delete', from: { id: 0, entity: type }, where: predicate },
          lowering.parameters,
        );
      }),
  };
}

/** Flushes first, and leaves no stale instance in the context. Gives how many rows matched. */
export function runWrite(runtime: OrmRuntime, query: WriteQuery, parameters: readonly Parameter[]): Promise<number> {
  return runtime.write((operations) => operations.modify(query, parameters));
}

export function writtenType(type: EntityType): EntityType {
  if (!type.tables.some((table) => table.view)) return type;
  throw new InvalidQueryError(`${type.name} is mapped to a view, which cannot be written.`, { entity: type.name });
}

/** Lowers the filter of a write on source 0, and refuses one that reaches every row without saying so. */
function boundedPredicate(lowering: Lowering, type: EntityType, method: string, where: unknown): Predicate | undefined {
  const filter = lowerWhere(lowering, sourceTarget(type, 0), where);
  if (!isEverything(where)) refuseUnbounded(type, method, filter);
  return predicateOf(filter);
}

export function refuseUnbounded(type: EntityType, method: string, filter: MaybeTerm): void {
  if (filter !== undefined && filter.always !== true) return;
  const reason = filter === undefined ? 'has lost all its conditions to absent values' : 'is empty or always true';
  throw new UnboundedWriteError(
    `The filter of ${method} ${reason}, so it would reach every ${type.name}. If that is meant, pass everything() ` +
      'as the whole filter of updateWhere or deleteWhere.',
    { entity: type.name },
  );
}

function changedColumns(type: EntityType, changes: unknown): ColumnValues {
  const values = new ColumnValues(type);
  for (const [property, value] of fieldsOfData(type, 'updateWhere', changes)) {
    if (property === type.version) throw refuse({ subject: property }, 'is raised by every update, and cannot be set.');
    values.set(property, value);
  }
  values.check();
  for (const { column } of type.key.parts) {
    const entry = values.byColumn.get(column);
    if (entry) throw refuse({ subject: entry.property }, 'is or shares a column of the id, which cannot change.');
  }
  if (values.byColumn.size === 0) {
    throw new InvalidQueryError('updateWhere was given nothing to change.', { entity: type.name });
  }
  return values;
}

/** An update of source 0 that also raises the version and sets the audit fields. It adds to `parameters`. */
export function updateQuery(
  runtime: OrmRuntime,
  type: EntityType,
  values: ColumnValues,
  where: Predicate | undefined,
  parameters: Parameter[],
): WriteQuery {
  const given = assignmentsOf(values, parameters);
  const set = withBookkeeping(runtime, type, { source: 0, via: [] }, given, parameters);
  return { kind: 'update', from: { id: 0, entity: type }, set, where };
}

/** Adds to an update's assignments those that raise the version and set the audit fields, unless it has them. */
export function withBookkeeping(
  runtime: OrmRuntime,
  type: EntityType,
  row: EntityPath,
  given: readonly Assignment[],
  parameters: Parameter[],
): Assignment[] {
  const stamps = new ColumnValues(type);
  stamps.stamp(runtime, ['updatedAt', 'updatedBy']);
  stamps.check();
  const added = assignmentsOf(stamps, parameters);
  if (type.version) {
    const { version: property } = type;
    const left: Expression = { kind: 'field', of: row, property };
    const right: Expression = { kind: 'literal', value: 1 };
    added.push({
      property,
      index: 0,
      value: { kind: 'arithmetic', operator: '+', left, right, storage: property.type.storage },
    });
  }
  return [...given, ...added.filter(({ property }) => !given.some((other) => other.property === property))];
}

function assignmentsOf(values: ColumnValues, parameters: Parameter[]): Assignment[] {
  return Array.from(values.byColumn, ([{ storage }, { property, index, value }]) => ({
    property,
    index,
    value: value === null ? { kind: 'literal', value } : { kind: 'param', index: parameters.push(value) - 1, storage },
  }));
}

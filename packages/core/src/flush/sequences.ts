import type { EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { readSlot, toValue } from '../context/property-access.js';
import { isUnset } from '../lifecycle/states.js';
import type { ScalarProperty } from '../metamodel/entity-type.js';
import type { Sequence } from '../metamodel/table.js';
import { append } from '../support/collections.js';
import type { Prerequisite } from './graph/reconcile.js';

/** Takes one block from each sequence, for all the new instances that still lack an id from it. */
export function sequenceValuesDue(context: PersistenceContext): Prerequisite | undefined {
  if (context.inserts.size === 0) return undefined;
  const waiting = new Map<Sequence, EntityRecord[]>();
  for (const record of context.inserts) {
    const { generator, properties } = record.type.key;
    if (generator?.kind === 'sequence' && isUnset(readSlot(record, properties[0]!)))
      append(waiting, generator.sequence, record);
  }
  if (waiting.size === 0) return undefined;
  return async ({ executor }) => {
    for (const [sequence, records] of waiting) {
      const values = await executor.nextValues(sequence, records.length);
      records.forEach((record, index) => {
        const id = record.type.key.properties[0] as ScalarProperty;
        if (!context.inserts.has(record)) return;
        context.journal.assign(
          record,
          id,
          toValue(id, id.type.storage.kind === 'bigint' ? values[index]! : Number(values[index])),
        );
      });
    }
  };
}

import type { EntityType } from '../metamodel/entity-type.js';
import { hashKey, type KeyHash } from '../metamodel/keys.js';
import type { Key } from '../metamodel/value-type.js';
import type { EntityRecord } from './entity-record.js';

/** One record for each row. Rows are identified within the root of their hierarchy. */
export class IdentityMap {
  readonly byRoot = new Map<EntityType, Map<KeyHash, EntityRecord>>();

  /** The records of one hierarchy. */
  of(type: EntityType): Map<KeyHash, EntityRecord> {
    let records = this.byRoot.get(type.root);
    if (!records) this.byRoot.set(type.root, (records = new Map<KeyHash, EntityRecord>()));
    return records;
  }

  get(type: EntityType, key: Key): EntityRecord | undefined {
    return this.byRoot.get(type.root)?.get(hashKey(key));
  }

  /** Returns the record that had the key before, if that was another. */
  put(record: EntityRecord, key: Key): EntityRecord | undefined {
    const records = this.of(record.type);
    const hash = hashKey(key);
    const previous = records.get(hash);
    records.set(hash, record);
    record.key = key;
    return previous === record ? undefined : previous;
  }

  /** Does nothing if another record has taken its key. */
  delete(record: EntityRecord): void {
    if (record.key && this.get(record.type, record.key) === record) this.of(record.type).delete(hashKey(record.key));
  }

  records(): EntityRecord[] {
    const all: EntityRecord[] = [];
    for (const records of this.byRoot.values()) for (const record of records.values()) all.push(record);
    return all;
  }
}

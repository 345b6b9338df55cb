import { notFoundError } from '../context/describe.js';
import type { EntityRecord } from '../context/entity-record.js';
import { fetchRecords, isCurrent } from '../loading/fetch.js';
import { completeRead, isIncomplete, readByKeys } from '../loading/read.js';
import type { EntityType } from '../metamodel/entity-type.js';
import type { Key } from '../metamodel/value-type.js';
import type { LoadTree } from '../query/load-tree.js';
import { append, groupBy } from '../support/collections.js';
import { nextTick } from '../support/next-tick.js';
import type { Scope } from './scope.js';

interface Find {
  readonly type: EntityType;
  readonly key: Key;
  readonly load: LoadTree | undefined;
  record: EntityRecord | null;
}

interface Load {
  readonly records: readonly EntityRecord[];
  readonly load: LoadTree | undefined;
  /** A reference whose row does not exist fails only the call that asked for it. */
  missing: EntityRecord | undefined;
}

const RESOLVED = Promise.resolve();

/** Resolves after all the promise callbacks of this tick, even those that other callbacks queue. */
function endOfTick(): Promise<void> {
  return new Promise((resolve) => void RESOLVED.then(() => nextTick(resolve)));
}

/** The finds and loads that one scope gets in one tick. They take one turn, and share their statements. */
export class ReadBatch {
  readonly #finds: Find[] = [];
  readonly #loads: Load[] = [];
  readonly #done: Promise<void>;

  private constructor(private readonly scope: Scope) {
    this.#done = scope.run(() => this.#read());
    scope.openBatch = this;
  }

  static async find(scope: Scope, type: EntityType, key: Key, load: LoadTree | undefined): Promise<object | null> {
    scope.assertOpen();
    const known = !load && scope.isIdle ? scope.context.find(type, key) : undefined;
    if (known && isCurrent(known)) {
      scope.transaction?.assertHealthy();
      return known.removal ? null : known.instance;
    }
    const find: Find = { type, key, load, record: null };
    const batch = scope.openBatch ?? new ReadBatch(scope);
    batch.#finds.push(find);
    await batch.#done;
    return find.record?.instance ?? null;
  }

  static async load(scope: Scope, records: readonly EntityRecord[], load: LoadTree | undefined): Promise<void> {
    scope.assertOpen();
    const request: Load = { records, load, missing: undefined };
    const batch = scope.openBatch ?? new ReadBatch(scope);
    batch.#loads.push(request);
    await batch.#done;
    if (request.missing) throw notFoundError(scope.context, request.missing);
  }

  async #read(): Promise<void> {
    const { scope } = this;
    await endOfTick();
    if (scope.openBatch === this) scope.openBatch = undefined;
    const byTree = new Map<LoadTree | undefined, (EntityRecord | null)[]>();
    for (const [type, finds] of groupBy(this.#finds, (find) => find.type)) {
      const records = await readByKeys(
        scope,
        type,
        finds.map((find) => find.key),
      );
      finds.forEach((find, index) => append(byTree, find.load, (find.record = records[index]!)));
    }
    if (this.#loads.length > 0) {
      const unread = this.#loads
        .flatMap((request) => request.records)
        .filter((record) => record.context === scope.context && !isCurrent(record));
      const absent = await fetchRecords(scope, unread, 'keep');
      for (const request of this.#loads) {
        request.missing = request.records.find((record) => absent.has(record));
        for (const record of request.records)
          if (record.loaded && record.context === scope.context) append(byTree, request.load, record);
      }
    }
    for (const [load, records] of byTree)
      if (isIncomplete(scope, records, load)) await completeRead(scope, records, load);
  }
}

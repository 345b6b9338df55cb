import { EntityNotFoundError } from '../errors/index.js';
import { goneError, notFoundError, staleError } from '../context/describe.js';
import { recordOf, type EntityRecord, type Removal } from '../context/entity-record.js';
import { collectEvents } from '../context/events.js';
import { assertNoPhantom } from '../context/later-copies.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Fields } from '../context/property-access.js';
import { keyOf, referenceTo } from '../context/references.js';
import { isLoaded } from '../context/unloaded.js';
import type { Workspace } from '../context/workspace.js';
import { findRecords } from '../loading/fetch.js';
import { hasVersion, storedVersion } from '../merge/find-targets.js';
import type { EntityType } from '../metamodel/entity-type.js';
import type { Key, StoredValue } from '../metamodel/value-type.js';
import type { DeleteTarget } from '../session/operations.js';
import { groupBy } from '../support/collections.js';
import { remove } from './remove.js';
import { standingOf, typeOfEntity } from './states.js';

/** A row to delete that no managed instance was given for. */
interface Doomed {
  readonly type: EntityType;
  readonly key: Key;
  /** Null for whatever version is there. */
  readonly version: StoredValue;
  readonly source: object | undefined;
}

/**
 * A repository's `delete`: removes instances in any state, and rows by their key. With `checkNow` it reads the rows
 * that must exist, for a caller whose flush is still far off.
 */
export async function deleteTargets(
  workspace: Workspace,
  targets: readonly DeleteTarget[],
  { mustExist, checkNow }: { readonly mustExist: boolean; readonly checkNow: boolean },
): Promise<void> {
  const { context } = workspace;
  const managed: object[] = [];
  const rows: Doomed[] = [];
  for (const target of targets) {
    if (!('instance' in target)) {
      const { type, key, version } = target;
      rows.push({
        type,
        key,
        source: undefined,
        version: type.version && version !== undefined ? storedVersion(type, type.version, version) : null,
      });
      continue;
    }
    const { instance } = target;
    const type = typeOfEntity(context, instance);
    assertNoPhantom(instance);
    const standing = standingOf(context, type, instance);
    const key = standing === 'detached' || standing === 'undecided' ? keyOf(type, instance) : undefined;
    if (standing === 'managed' || (standing === 'removed' && !mustExist)) managed.push(instance);
    else if (key) rows.push({ type, key, source: instance, version: versionOn(type, instance) });
    else if (mustExist)
      throw new EntityNotFoundError(`This ${type.name} has no row to delete: it is ${standing}.`, {
        entity: type.name,
      });
  }

  // An id alone does not say of which class a row is.
  const needsRead = (row: Doomed): boolean =>
    (mustExist && checkNow) || (!row.source && row.type.discriminator !== undefined);
  const absent = new Set<Doomed>();
  for (const [type, group] of groupBy(rows.filter(needsRead), (row) => row.type)) {
    const records = await findRecords(
      workspace,
      type,
      group.map((row) => row.key),
    );
    group.forEach((row, index) => records[index] ?? absent.add(row));
  }

  const removals = rows.flatMap((row) => removalOf(context, row, absent.has(row), mustExist));
  remove(context, managed, { mustExist });
  for (const { row, removal } of removals) {
    remove(context, [referenceTo(context, row.type, row.key).instance], removal);
    if (row.source) collectEvents(context, row.type, row.source);
  }
}

function versionOn(type: EntityType, instance: object): StoredValue {
  if (!type.version || (recordOf(instance)?.loaded === false && !isLoaded(instance, type.version.name))) return null;
  return storedVersion(type, type.version, (instance as Fields)[type.version.name]);
}

/** Nothing where there is nothing to do. */
function removalOf(
  context: PersistenceContext,
  row: Doomed,
  isAbsent: boolean,
  mustExist: boolean,
): { row: Doomed; removal: Removal }[] {
  const known: EntityRecord | undefined = context.identityMap.get(row.type, row.key);
  // This context has removed it already, so it is not another writer's doing.
  if (known?.removal && !mustExist && !known.removal.via) return [];
  if (isAbsent || (known && (!row.type.family.includes(known.type) || (known.removal && !known.removal.via)))) {
    if (row.version !== null && !known?.removal) throw goneError(context, row);
    if (mustExist) throw notFoundError(context, row);
    return [];
  }
  if (known?.removal?.done) return [];

  let { version } = row;
  if (version !== null && known?.stored && known.loaded) {
    const held = known.snapshot[row.type.version!.slot] as number | bigint;
    if (hasVersion(context, known, version)) version = held;
    // If the caller's is the newer one, the DELETE decides.
    else if ((version as number | bigint) < held) throw staleError(context, row);
  }
  return [{ row, removal: { version, mustExist, classKnown: true } }];
}

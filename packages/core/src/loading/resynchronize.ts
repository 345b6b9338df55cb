import { loadedCollections } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Workspace } from '../context/workspace.js';
import type { EntityType } from '../metamodel/entity-type.js';
import { fetchRecords } from './fetch.js';
import { reloadOutdated } from './load-paths.js';

/** After a statement that wrote behind the context's back: reads again what the context holds of these types, or of all. */
export async function resynchronize(workspace: Workspace, types: readonly EntityType[] | undefined): Promise<void> {
  const { context } = workspace;
  const roots = types && !reachesFurther(context, types) ? new Set(types.map((type) => type.root)) : undefined;
  const isAffected = (type: EntityType): boolean => !roots || roots.has(type.root);
  const records = context.identityMap.records().filter((record) => record.stored);

  const written = records.filter((record) => record.loaded && isAffected(record.type));
  // A detached copy from before the statement has not seen its change, and is stale.
  for (const record of written) context.versionsBefore.delete(record);
  const gone = await fetchRecords(workspace, written, 'resynchronize');
  for (const record of gone.keys()) if (record.context === context) context.markDeleted(record, { lostLinks: true });

  const holders = records.filter((record) => !gone.has(record));
  for (const holder of holders) {
    for (const property of loadedCollections(holder)) {
      if (isAffected(property.target)) (holder.outdated ??= new Set()).add(property);
    }
  }
  await reloadOutdated(workspace, holders);
}

/** The database itself changes the rows that refer to a deleted one, under `onDelete`. */
function reachesFurther(context: PersistenceContext, types: readonly EntityType[]): boolean {
  const written = new Set(types.flatMap((type) => type.family.flatMap((member) => member.tables)));
  return context.metamodel.entities.some((type) =>
    type.tables.some((table) =>
      table.foreignKeys.some(
        ({ target, onDelete }) => written.has(target) && (onDelete === 'cascade' || onDelete === 'set null'),
      ),
    ),
  );
}

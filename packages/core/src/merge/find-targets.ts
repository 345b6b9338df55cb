import { EntityStateError, ValidationError } from '../errors/index.js';
import { describe, goneError, notFoundError, staleError } from '../context/describe.js';
import { isEdited } from '../context/edits.js';
import { recordOf, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import type { Fields } from '../context/property-access.js';
import { referenceTo } from '../context/references.js';
import { isLoaded } from '../context/unloaded.js';
import type { Workspace } from '../context/workspace.js';
import { isUnset } from '../lifecycle/states.js';
import { findRecords } from '../loading/fetch.js';
import { loadMembers, needsMembers } from '../loading/load-members.js';
import { rowName } from '../metamodel/keys.js';
import { InvalidValue, type StoredValue } from '../metamodel/value-type.js';
import type { EntityType, ScalarProperty } from '../metamodel/entity-type.js';
import type { Loadable } from '../query/load-tree.js';
import { entryOf, groupBy } from '../support/collections.js';
import type { MergeGraph } from './merge-graph.js';
import type { MergeNode } from './merge-node.js';
import { isOnlyId } from './plain-data.js';

/** For a copy of an instance that the same merge makes managed. */
export type Twins = Map<MergeNode, MergeNode>;

/** Finds the managed instance for each node, in one statement for each type and relation, and checks the versions. */
export async function findTargets(workspace: Workspace, graph: MergeGraph): Promise<Twins> {
  const { context } = workspace;
  const twins: Twins = new Map();
  const firstNew = new Map<string, MergeNode>();
  for (;;) {
    graph.explore();
    const open = [...graph.nodes.values()].filter((node) => !node.target && node.role !== 'new' && !twins.has(node));
    if (open.length === 0) break;
    for (const node of open) prepareLookUp(context, node);
    for (const [type, nodes] of groupBy(
      open.filter((node) => !node.target),
      (node) => node.type,
    )) {
      const records = await findRecords(
        workspace,
        type,
        nodes.map((node) => node.key!),
      );
      nodes.forEach((node, index) => {
        const record = records[index] ?? null;
        if (node.role !== 'undecided') return settleStored(context, graph, node, record);
        const row = rowName(type, node.key!);
        const twin = firstNew.get(row);
        if (record && !record.removal) node.target = record;
        else if (twin) twins.set(node, twin);
        else firstNew.set(row, node);
        const copies = node.merges && !(node.data && isOnlyId(type, node.data));
        if (copies && node.target?.stored) checkVersion(context, node.target, givenVersion(node));
        graph.decide(node, !node.target && !twin ? 'new' : copies ? 'copy' : 'reference');
      });
    }
  }

  const copies = [...graph.nodes.values()].filter((node) => node.role === 'copy' && node.target?.stored);
  await loadSpokenOf(workspace, copies);
  return twins;
}

function givenVersion({ source, data, type }: MergeNode): unknown {
  return type.version && isLoaded(source, type.version.name)
    ? ((data ?? source) as Fields)[type.version.name]
    : undefined;
}

function prepareLookUp(context: PersistenceContext, node: MergeNode): void {
  const { type, role, via, source } = node;
  // What the source held as a mere reference stays one. Anything else is read, so the result is loaded where the source was.
  if (role === 'reference' && via && !node.data && recordOf(source)?.loaded === false) {
    node.target = referenceTo(context, type, node.key!, via);
  }
  if (role !== 'copy' || !type.version) return;
  const version = storedVersion(type, type.version, givenVersion(node));
  // The context's own instance may be the older of the two.
  const known = context.find(type, node.key!);
  if (known?.stored && known.loaded && !hasVersion(context, known, version)) known.epoch = -1;
}

function settleStored(
  context: PersistenceContext,
  graph: MergeGraph,
  node: MergeNode,
  record: EntityRecord | null,
): void {
  const subject = { type: node.type, key: node.key };
  if (!record) {
    const isUntouched = node.baseline !== undefined && !node.type.version && !isEdited(recordOf(node.source)!);
    if (node.data || !node.via || (node.role === 'copy' && !isUntouched)) {
      throw (node.role === 'copy' ? goneError : notFoundError)(context, subject);
    }
    // Another writer deleted a member that this source never touched, and that delete stands. A new link to it fails in the flush.
    node.role = 'reference';
    node.target = referenceTo(context, node.type, node.key!, node.via);
    return;
  }
  if (record.removal && (!node.via || (node.role === 'copy' && !graph.passesRemoved))) {
    throw new EntityStateError(`Cannot merge ${describe(context, subject)}: it has been removed in this context.`, {
      entity: node.type.name,
    });
  }
  if (record.removal) node.role = 'reference';
  if (node.role === 'copy' && record.stored) checkVersion(context, record, givenVersion(node));
  node.target = record;
}

export function storedVersion(type: EntityType, version: ScalarProperty, given: unknown): StoredValue {
  const refuse = (message: string): ValidationError =>
    new ValidationError([{ entity: type.name, path: version.path, message }]);
  if (isUnset(given))
    throw refuse('is missing. Give the version that the row was read with, so that no other change is overwritten');
  try {
    return version.type.toStored(given);
  } catch (error) {
    throw error instanceof InvalidValue ? refuse(error.message) : error;
  }
}

/** What this transaction itself has flushed makes no copy stale, or the order of two saves would matter. */
export function hasVersion(context: PersistenceContext, record: EntityRecord, version: StoredValue): boolean {
  return version === record.snapshot[record.type.version!.slot] || version === context.versionsBefore.get(record);
}

function checkVersion(context: PersistenceContext, target: EntityRecord, given: unknown): void {
  const { version } = target.type;
  if (version && !hasVersion(context, target, storedVersion(target.type, version, given)))
    throw staleError(context, target);
}

async function loadSpokenOf(workspace: Workspace, copies: readonly MergeNode[]): Promise<void> {
  const holders = new Map<Loadable, Set<EntityRecord>>();
  for (const node of copies) {
    const elements = node.type.elementCollections.filter((property) => givenElements(node, property.name));
    for (const property of [...node.members.keys(), ...elements]) {
      if (property.join.kind === 'holder-columns' || !needsMembers(node.target!, property)) continue;
      entryOf(holders, property, () => new Set()).add(node.target!);
    }
  }
  for (const [property, group] of holders) await loadMembers(workspace, property, [...group]);
}

/** Undefined where the source does not speak of the element collection. */
export function givenElements({ source, data, baseline }: MergeNode, name: string): unknown {
  const value = isLoaded(source, name) ? (source as Fields)[name] : undefined;
  return !data && !baseline && Array.isArray(value) && value.length === 0 ? undefined : value;
}

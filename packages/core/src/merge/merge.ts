import { ValidationError } from '../errors/index.js';
import { isKnown, recordOf, type EntityRecord } from '../context/entity-record.js';
import { collectEvents } from '../context/events.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { factoryOf, type Fields } from '../context/property-access.js';
import { rowIdentity } from '../context/references.js';
import type { Workspace } from '../context/workspace.js';
import { ValueChecker } from '../flush/changes/stored-values.js';
import { assertCanEnter, enter, noteCascadedMembers } from '../lifecycle/persist.js';
import { runAfterLoadHooks } from '../loading/load-paths.js';
import type { EntityType } from '../metamodel/entity-type.js';
import { reachAllNew } from './all-new.js';
import {
  asValue,
  assertSawMembers,
  copyRelation,
  isRelationChanged,
  repoint,
  type ToManaged,
} from './copy-relations.js';
import { changedIdError, Conflicts, readValues, unspoken, writeValues, type GivenValues } from './copy-values.js';
import { findTargets, type Twins } from './find-targets.js';
import { MergeGraph } from './merge-graph.js';
import type { MergeNode } from './merge-node.js';
import { OwnershipGuard } from './ownership.js';

/** Merges instances, and returns the managed instance for each. If it throws, no instance has changed. */
export async function mergeInstances(
  workspace: Workspace,
  instances: readonly unknown[],
  passesRemoved: boolean,
): Promise<object[]> {
  const { context } = workspace;
  const allNew = reachAllNew(context, instances);
  if (allNew) {
    assertCanEnter(context, allNew);
    const entered = allNew.map(({ type, instance }) => enter(context, type, instance));
    for (const record of entered) noteCascadedMembers(context, record);
    return [...instances] as object[];
  }
  const graph = new MergeGraph(context, passesRemoved);
  return merge(
    workspace,
    graph,
    instances.map((instance) => graph.addInstance(instance)),
  );
}

/** `isNew` makes an instance for the data, where a merge would look for its row. */
export async function mergeData(
  workspace: Workspace,
  type: EntityType,
  data: unknown,
  isNew: boolean,
): Promise<object> {
  const graph = new MergeGraph(workspace.context, false);
  return (await merge(workspace, graph, [graph.addData(type, data, isNew)]))[0]!;
}

async function merge(workspace: Workspace, graph: MergeGraph, roots: readonly MergeNode[]): Promise<object[]> {
  const { context } = workspace;
  const twins = await findTargets(workspace, graph);
  await runAfterLoadHooks(workspace);
  const nodes = [...graph.nodes.values()];
  const values = checkAll(context, graph, twins);

  // Nothing below can be refused.
  const entered = new Set<EntityRecord>();
  for (const node of nodes) {
    if (node.role !== 'new') continue;
    entered.add(
      (node.target = enter(context, node.type, node.data ? instanceFor(node, values.get(node)!) : node.source)),
    );
  }
  for (const [copy, original] of twins) copy.target = original.target;
  const toManaged: ToManaged = (member) => graph.nodes.get(member)?.target?.instance ?? member;
  for (const node of nodes) {
    if (node.role === 'copy' || (node.role === 'new' && node.data))
      copyOnto(context, node, values.get(node)!, toManaged);
    else if (node.role !== 'reference')
      for (const relation of node.members.keys()) repoint(context, node.target!, relation, toManaged);
  }
  if (entered.size > 0)
    for (const node of nodes) if (node.role !== 'reference') noteCascadedMembers(context, node.target!, entered);
  return roots.map((root) => root.target!.instance);
}

function checkAll(context: PersistenceContext, graph: MergeGraph, twins: Twins): Map<MergeNode, GivenValues> {
  const nodes = [...graph.nodes.values()];
  const adopted = nodes.filter((node) => node.role === 'new' && !node.data);
  assertCanEnter(
    context,
    adopted.map(({ source, type, via }) => ({ instance: source, type, via })),
  );

  const checker = new ValueChecker();
  const values = new Map<MergeNode, GivenValues>();
  const originals = new Set(twins.values());
  for (const node of nodes) {
    if (node.role === 'new' && node.data && node.type.discriminator && node.type.discriminator.value === undefined) {
      checker.refuse(node.type, [], 'is abstract, so plain data cannot make one. Give an instance of a subclass');
    }
    if (node.role === 'copy' || (node.role === 'new' && node.data) || originals.has(node))
      values.set(node, readValues(context, node, checker));
  }
  if (checker.issues.length > 0) throw new ValidationError(checker.issues);

  const conflicts = new Conflicts(context);
  const ownership = new OwnershipGuard(context, graph);
  for (const [node, given] of values) {
    const row = node.target ?? twins.get(node) ?? node;
    conflicts.noteValues(row, node, given);
    for (const [relation, members] of node.members) {
      if (!isRelationChanged(node, relation, members)) continue;
      assertSawMembers(context, node, relation, members);
      if (node.data && relation.orphanRemoval) ownership.check(node, relation, members);
      if (relation.kind !== 'to-one') continue;
      if (node.baseline && isKnown(node.baseline[relation.slot]) && node.type.key.properties.includes(relation)) {
        throw changedIdError(context, node, relation);
      }
      conflicts.note(row, node, relation, members[0] && rowIdentity(relation.target, members[0]));
    }
  }
  return values;
}

/** The new instance for plain data. It has its own values before it enters, so that it is known by its id. */
function instanceFor(node: MergeNode, given: GivenValues): object {
  const { type } = node;
  const instance: Fields = factoryOf(type)();
  for (const property of type.elementCollections) instance[property.name] = [];
  if (type.eventsProperty !== undefined) instance[type.eventsProperty] ??= [];
  writeValues(node, { instance }, given);
  given.changed.length = 0;
  return instance;
}

function copyOnto(context: PersistenceContext, node: MergeNode, given: GivenValues, toManaged: ToManaged): void {
  const { source, type } = node;
  const target = node.target!;
  writeValues(node, target, given);
  for (const relation of type.relations) {
    const members = node.members.get(relation);
    if (!members) {
      if (!node.baseline) given.snapshot[relation.slot] = unspoken(source, relation);
      continue;
    }
    if (isRelationChanged(node, relation, members)) copyRelation(node, target, relation, members, toManaged);
    given.snapshot[relation.slot] = asValue(relation, members);
  }
  if (node.data) return;
  collectEvents(context, type, source);
  if (recordOf(source) !== target) context.merges.set(source, { target, snapshot: given.snapshot });
}

import { EntityStateError } from '../errors/index.js';
import { about, describe, pathOf } from '../context/describe.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { membersOf, readSlot } from '../context/property-access.js';
import { rowIdentity } from '../context/references.js';
import type { Relation } from '../metamodel/entity-type.js';
import { memoize } from '../support/memoize.js';
import type { MergeGraph } from './merge-graph.js';
import type { MergeNode } from './merge-node.js';

/**
 * Plain data usually comes from a request. Among the children that a parent owns, an id of somebody else's child
 * would let the request edit and take over that row. So a child may only move between parents that the data names.
 */
export class OwnershipGuard {
  readonly #heldInGraph = memoize((relation: Relation) => {
    const held = new Set<unknown>();
    for (const { role, members, target } of this.graph.nodes.values()) {
      if (role !== 'copy' || !target || !members.has(relation)) continue;
      for (const member of membersOf(relation, readSlot(target, relation)))
        held.add(rowIdentity(relation.target, member));
    }
    return held;
  });

  constructor(
    private readonly context: PersistenceContext,
    private readonly graph: MergeGraph,
  ) {}

  check(holder: MergeNode, relation: Relation, members: readonly object[]): void {
    for (const member of members) {
      const node = this.graph.nodes.get(member);
      if (!node?.data || !node.target?.stored) continue;
      if (this.#heldInGraph(relation).has(rowIdentity(relation.target, node.target.instance))) continue;
      throw new EntityStateError(
        `The data for ${pathOf(relation)} names ${describe(this.context, node)}, which ${describe(this.context, holder)} does not own. ` +
          'To move it here, give the instance instead of plain data.',
        about(relation),
      );
    }
  }
}

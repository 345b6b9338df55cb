import { leavesOf } from '../../context/edits.js';
import { isKnown, type EntityRecord } from '../../context/entity-record.js';
import type { PersistenceContext } from '../../context/persistence-context.js';
import { membersOf } from '../../context/property-access.js';
import { irregularPositions } from '../../loading/load-members.js';
import type {
  ElementsProperty,
  EntityType,
  LinkTable,
  SlotProperty,
  ToManyProperty,
} from '../../metamodel/entity-type.js';
import { hashKey } from '../../metamodel/keys.js';
import type { Metamodel } from '../../metamodel/metamodel.js';
import type { Column } from '../../metamodel/table.js';
import type { Row } from '../../store/batches.js';
import { entryOf, NONE } from '../../support/collections.js';
import { memoize } from '../../support/memoize.js';
import type { UnseenLink } from '../graph/links.js';
import { difference, recordsFor } from '../graph/relation-edits.js';
import type { Cell, Cells } from './cells.js';
import type { Change } from './change.js';

/** Like writes to a link or element table. A row has the values for `columns`, then those for `match`. */
export interface LinkBatch {
  readonly kind: 'insert' | 'update' | 'delete';
  readonly columns: readonly Column[];
  readonly match: readonly Column[];
  readonly rows: (readonly Cell[])[];
  /** Removed instances that lose something which memory does not hold, if this finds any row. */
  readonly unloaded: EntityRecord[];
}

/** The columns by which link and element rows refer to an entity, and the property that shows those rows. */
interface Attachment {
  readonly columns: readonly Column[];
  readonly property: SlotProperty | undefined;
}

const attachmentsIn = memoize((metamodel: Metamodel) =>
  memoize((type: EntityType): Attachment[] => {
    const attachments: Attachment[] = type.elementCollections.map((property) => ({
      columns: property.join.foreignKey.columns,
      property,
    }));
    for (const relation of new Set(metamodel.entities.flatMap((entity) => entity.relations))) {
      if (relation.join.kind !== 'link-table' || !relation.owning) continue;
      if (relation.holder.family.includes(type))
        attachments.push({ columns: relation.join.holderColumns, property: relation });
      if (relation.target.family.includes(type))
        attachments.push({ columns: relation.join.targetColumns, property: relation.opposite });
    }
    return attachments;
  }),
);

/** The writes to link and element tables. Nothing refers to their rows, so deletes can go first and the rest last. */
export class LinkWrites {
  readonly #batches = new Map<string, LinkBatch>();
  /** Saves working out the shape for each of many deleted rows. */
  readonly #detaching = new Map<readonly Column[], LinkBatch>();
  readonly #context: PersistenceContext;

  constructor(private readonly cells: Cells) {
    this.#context = cells.context;
  }

  /** In the order of their tables, which is the same in every flush. */
  batches(kind: LinkBatch['kind']): LinkBatch[] {
    if (this.#batches.size === 0) return [];
    const firstColumn = (batch: LinkBatch): number => (batch.columns[0] ?? batch.match[0]!).id;
    return [...this.#batches.values()]
      .filter((batch) => batch.kind === kind && batch.rows.length > 0)
      .sort((a, b) => firstColumn(a) - firstColumn(b));
  }

  addChange(change: Change): void {
    const { kind, record } = change;
    if (kind === 'delete') return this.#detachAll(record);
    for (const property of kind === 'insert' ? record.type.slots : change.changed) {
      const entry = change.after[property.slot];
      if (!isKnown(entry) || (kind === 'insert' && Array.isArray(entry) && entry.length === 0)) continue;
      if (property.kind === 'elements') this.#writeElements(change, property);
      else if (property.kind === 'to-many' && property.join.kind === 'link-table' && property.owning) {
        this.#writeLinks(change, property, property.join);
      }
    }
  }

  addUnseen({ relation, holder, member, present }: UnseenLink): void {
    if (holder.removal || member.removal) return;
    const join = relation.join as LinkTable;
    const pair = [...join.holderColumns, ...join.targetColumns];
    const batch = present ? this.#batch('insert', pair, NONE) : this.#batch('delete', NONE, pair);
    batch.rows.push([...this.cells.keyOf(holder), ...this.cells.keyOf(member)]);
  }

  #detachAll(record: EntityRecord): void {
    for (const { columns, property } of attachmentsIn(this.#context.metamodel)(record.type)) {
      const batch = entryOf(this.#detaching, columns, () => this.#batch('delete', NONE, columns));
      batch.rows.push(record.key!);
      if (!property || !isKnown(record.snapshot[property.slot])) batch.unloaded.push(record);
    }
  }

  #writeLinks({ record, before, after }: Change, relation: ToManyProperty, join: LinkTable): void {
    const known = before[relation.slot];
    const now = recordsFor(this.#context, relation, membersOf(relation, after[relation.slot]));
    const earlier = recordsFor(this.#context, relation, membersOf(relation, known));
    const { added, dropped } = difference(now, earlier);
    const pair = [...join.holderColumns, ...join.targetColumns];
    const holderKey = this.cells.keyOf(record);
    const rowFor = (member: EntityRecord): Cell[] => [...holderKey, ...this.cells.keyOf(member)];

    // The links of a deleted member go with it.
    for (const member of dropped) if (!member.removal) this.#batch('delete', NONE, pair).rows.push(rowFor(member));
    if (relation.exclusive) {
      for (const member of added)
        if (member.stored) this.#batch('delete', NONE, join.targetColumns).rows.push([...member.key!]);
    }
    if (!join.position) {
      const { rows } = this.#batch('insert', pair, NONE);
      for (const member of added) rows.push(rowFor(member));
      return;
    }
    const isNew = new Set(added);
    const isIrregular = known !== undefined && irregularPositions.has(known as object);
    const inserts = this.#batch('insert', [...pair, join.position], NONE);
    const updates = this.#batch('update', [join.position], pair);
    now.forEach((member, index) => {
      if (isNew.has(member)) inserts.rows.push([...rowFor(member), index]);
      else if (isIrregular || earlier[index] !== member) updates.rows.push([index, ...rowFor(member)]);
    });
  }

  /** Elements have no identity, so anything but adding to the end writes the list anew. */
  #writeElements({ record, before, after }: Change, property: ElementsProperty): void {
    const now = after[property.slot] as Row[];
    const earlier = (before[property.slot] ?? NONE) as readonly Row[];
    const leaves = leavesOf(property);
    const hash = (row: Row | undefined): unknown => row && hashKey([row.slice(0, leaves.length)]);
    const onlyGrew = !irregularPositions.has(earlier) && earlier.every((row, index) => hash(row) === hash(now[index]));
    const holderColumns = property.join.foreignKey.columns;
    const holderKey = this.cells.keyOf(record);
    if (!onlyGrew) this.#batch('delete', NONE, holderColumns).rows.push([...holderKey]);

    const scalars = property.position ? [...leaves, property.position] : leaves;
    const { rows } = this.#batch('insert', [...holderColumns, ...scalars.map((scalar) => scalar.column!)], NONE);
    for (let index = onlyGrew ? earlier.length : 0; index < now.length; index++) {
      rows.push(property.position ? [...holderKey, ...now[index]!, index] : [...holderKey, ...now[index]!]);
    }
  }

  #batch(kind: LinkBatch['kind'], columns: readonly Column[], match: readonly Column[]): LinkBatch {
    const shape = `${kind} ${shapeOf(columns)} ${shapeOf(match)}`;
    return entryOf(this.#batches, shape, () => ({ kind, columns, match, rows: [], unloaded: [] }));
  }
}

export function shapeOf(columns: readonly Column[]): string {
  let shape = '';
  for (const column of columns) shape += `${column.id},`;
  return shape;
}

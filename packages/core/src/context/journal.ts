import type { SlotProperty } from '../metamodel/entity-type.js';
import type { EntityRecord } from './entity-record.js';
import { readSlot, writeSlot } from './property-access.js';
import { isSameRow } from './references.js';

export interface Step {
  /** Set where undoing it changes nothing but this record and its instance. */
  readonly record: EntityRecord | undefined;
  undo(): void;
}

/** By far the most common step, so it is one small object and not a closure. */
class Assignment implements Step {
  constructor(
    readonly record: EntityRecord,
    private readonly property: SlotProperty,
    private readonly previous: unknown,
    private readonly written: unknown,
  ) {}

  undo(): void {
    const { record, property, written } = this;
    const held = readSlot(record, property);
    const value = record.context?.phantoms?.get(held as object) ?? held;
    // A read may have put another instance of the same row there.
    if (value === written || (property.kind === 'to-one' && isSameRow(property.target, value, written)))
      writeSlot(record, property, this.previous);
  }
}

/** How to undo, newest first, everything that Perdure itself has done to memory since the last commit. */
export class Journal {
  #steps: Step[] = [];
  /** `letGo` has been through the steps before this one. */
  #sifted = 0;

  /** A point to come back to. */
  get mark(): number {
    return this.#steps.length;
  }

  onUndo(undo: () => void, record?: EntityRecord): void {
    this.#steps.push({ record, undo });
  }

  /** For a step that is made for every row, and so is one small object and not a closure. */
  add(step: Step): void {
    this.#steps.push(step);
  }

  /** Sets a property. Undoing leaves alone a value that the user has set since. */
  assign(record: EntityRecord, property: SlotProperty, value: unknown): void {
    const previous = readSlot(record, property);
    writeSlot(record, property, value);
    this.#steps.push(new Assignment(record, property, previous, readSlot(record, property)));
  }

  /**
   * Keeps the steps of records that have left the context only for as long as the user keeps one of their instances,
   * so that a stream can edit any number of rows. `floor` is the newest mark that is still in use.
   */
  letGo(records: readonly EntityRecord[], floor: number): void {
    const leaving = new Set<EntityRecord | undefined>(records);
    const theirs: Step[] = [];
    for (const step of this.#steps.splice(Math.max(floor, this.#sifted))) {
      (leaving.has(step.record) ? theirs : this.#steps).push(step);
    }
    for (const { record } of theirs) stepsHeldBy.set(record!, theirs);
    if (theirs.length > 0) this.onUndo(undoIfHeld(new WeakRef(theirs)));
    this.#sifted = this.#steps.length;
  }

  undoTo(mark: number): void {
    while (this.#steps.length > mark) this.#steps.pop()!.undo();
    this.#sifted = Math.min(this.#sifted, mark);
  }

  forget(): void {
    if (this.#steps.length > 0) this.#steps = [];
    this.#sifted = 0;
  }
}

const stepsHeldBy = new WeakMap<EntityRecord, readonly Step[]>();

/** Made apart from `letGo`, whose variables a closure there would keep alive. */
function undoIfHeld(steps: WeakRef<readonly Step[]>): () => void {
  return () => {
    for (const step of steps.deref()?.toReversed() ?? []) step.undo();
  };
}

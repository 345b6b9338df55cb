import type { SlotProperty } from '../metamodel/entity-type.js';
import type { EntityRecord } from './entity-record.js';
import { readSlot, writeSlot } from './property-access.js';

/** How to undo, newest first, everything that Perdure itself has done to memory since the last commit. */
export class Journal {
  #undos: (() => void)[] = [];

  /** A point to come back to. */
  get mark(): number {
    return this.#undos.length;
  }

  onUndo(undo: () => void): void {
    this.#undos.push(undo);
  }

  /** Sets a property. Undoing leaves alone a value that the user has set since. */
  assign(record: EntityRecord, property: SlotProperty, value: unknown): void {
    const previous = readSlot(record, property);
    writeSlot(record, property, value);
    const written = readSlot(record, property);
    this.#undos.push(() => {
      if (readSlot(record, property) === written) writeSlot(record, property, previous);
    });
  }

  undoTo(mark: number): void {
    while (this.#undos.length > mark) this.#undos.pop()!();
  }

  forget(): void {
    if (this.#undos.length > 0) this.#undos = [];
  }
}

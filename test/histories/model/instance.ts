import { isLoaded } from 'perdure';
import type { Edit } from './rows.js';
import { kindOf, type Kind, type Side } from './schema.js';

export type State = 'new' | 'managed' | 'detached' | 'removed';

/** What the model believes about one object. */
export class Instance {
  readonly kind: Kind;
  version: number | undefined;
  /** What the user has changed and no flush has written. */
  edits = new Map<string, Edit>();
  /** Set if it is removed only because its parent was, so that a move still saves it. */
  removedWith: { parent: Instance; side: Side } | undefined;
  /** Its insert was cancelled, and a flush or a read may have brought its links into step for good. */
  cancelled = false;
  /** The instances that the user has taken out of its collections. */
  readonly takenOut = new Set<Instance>();
  /** Persisted again after a removal, which no cascade overrules. */
  revived = false;
  /** The parents that either side gave it when it was persisted, until its insert. */
  persistedWith: { holder: Instance; side: Side; parent: string }[] = [];
  /** It has been through a rollback, and may show anything until it is read again. */
  outdated = false;
  /** It stands for a row that is not there, and is left alone. */
  phantom = false;

  constructor(
    readonly object: any,
    readonly label: string,
    public state: State,
  ) {
    this.kind = kindOf(label);
  }

  has(property: string): boolean {
    return isLoaded(this.object, property);
  }

  /** The objects that the user sees in a property. */
  objectsIn({ property, many }: Side): object[] {
    if (!this.has(property)) return [];
    const value = this.object[property];
    return many ? value : value ? [value] : [];
  }

  /** The labels that the user has put into a property. */
  gained(side: Side): string[] {
    return [...this.edits.values()].flatMap((edit) =>
      edit.side === side && edit.after ? [edit.member ?? (edit.after as string)] : [],
    );
  }

  /** Forgets what holds only until the next flush. */
  settle(): void {
    this.removedWith = undefined;
    this.revived = false;
    this.persistedWith = [];
  }

  /** An edit that is taken back is none. */
  note(edit: Edit): void {
    const slot = slotOf(edit);
    const before = this.edits.has(slot) ? this.edits.get(slot)!.before : edit.before;
    if (before === edit.after) this.edits.delete(slot);
    else this.edits.set(slot, { ...edit, before });
  }
}

export const slotOf = ({ property, member }: Pick<Edit, 'property' | 'member'>) => `${property} ${member ?? ''}`;

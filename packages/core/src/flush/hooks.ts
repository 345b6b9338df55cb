import type { EntityRecord } from '../context/entity-record.js';
import type { Workspace } from '../context/workspace.js';
import type { EntityType, Hook, HookName } from '../metamodel/entity-type.js';
import { changedNames, type Change } from './changes/change.js';
import type { Prerequisite } from './graph/reconcile.js';

const HOOKS = {
  before: { insert: 'beforePersist', update: 'beforeUpdate', delete: 'beforeRemove' },
  after: { insert: 'afterPersist', update: 'afterUpdate', delete: 'afterRemove' },
} as const satisfies Record<string, Record<string, HookName>>;

function hooksFor(when: keyof typeof HOOKS, { kind, record }: Change): readonly Hook[] {
  return kind === 'none' ? [] : record.type.hooks[HOOKS[when][kind]];
}

export function hasWriteHooks(type: EntityType): boolean {
  return Object.values(HOOKS).some((names) => Object.values(names).some((name) => type.hooks[name].length > 0));
}

function run(workspace: Workspace, when: keyof typeof HOOKS, changes: readonly Change[]): Promise<void> {
  const callAll = async (): Promise<void> => {
    for (const change of changes) {
      const event = { entity: change.record.type.name, changed: change.kind === 'update' ? changedNames(change) : [] };
      for (const hook of hooksFor(when, change)) await hook(change.record.instance, event);
    }
  };
  return workspace.runHooks(callAll, { flushing: true });
}

/** Runs each entity's before-hook once in a flush, however often the graph is looked at again. */
export class BeforeHooks {
  rounds = 0;
  #called: Map<EntityRecord, Change['kind']> | undefined;

  due(changes: readonly Change[]): Prerequisite | undefined {
    const due = changes.filter(
      (change) => hooksFor('before', change).length > 0 && this.#called?.get(change.record) !== change.kind,
    );
    if (due.length === 0) return undefined;
    for (const { record, kind } of due) (this.#called ??= new Map()).set(record, kind);
    return (workspace) => run(workspace, 'before', due);
  }
}

/** Undefined if there are none to run. */
export function runAfterHooks(workspace: Workspace, changes: readonly Change[]): Promise<void> | undefined {
  const due = changes.filter((change) => hooksFor('after', change).length > 0);
  return due.length > 0 ? run(workspace, 'after', due) : undefined;
}

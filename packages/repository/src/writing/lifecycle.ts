import { EntityStateError, InvalidQueryError } from '@perdure/core';
import {
  booleanOption,
  checkOptions,
  describeKind,
  keyFromId,
  keyTargets,
  sourceTarget,
  type DeleteTarget,
  type EntityType,
  type Operations,
  type Options,
} from '@perdure/core/internal';
import { keysOf, type Methods } from '../reading/finders.js';
import { queriedType, type Scope } from '../scope.js';

/** The options of every `delete` but `deleteWhere`. */
export interface DeleteOptions {
  /** Throws an `EntityNotFoundError` where there would be nothing to delete. */
  readonly mustExist?: boolean | undefined;
}

/** The methods that save and delete through the persistence context, with cascades and hooks. */
export function lifecycleMethods(scope: Scope): Methods {
  const { runtime } = scope;

  async function save(method: string, given: unknown, extra: unknown, thenFlush: boolean): Promise<object[]> {
    // `list.map(repository.save)` passes an index.
    if (extra !== undefined && typeof extra !== 'number') {
      throw new InvalidQueryError(`${method} takes one argument. To save several entities, pass saveAll an array.`);
    }
    const instances = instancesOf(scope, method, given);
    return runtime.write(async (operations) => {
      const saved = await operations.save(instances);
      if (thenFlush) await operations.flush();
      return saved;
    });
  }

  function remove(targets: readonly DeleteTarget[], options: Options): Promise<void> {
    const mustExist = booleanOption('mustExist', options.mustExist);
    return runtime.write((operations) => operations.delete(targets, { mustExist }));
  }

  async function deleteInstances(method: string, given: unknown, options: unknown): Promise<void> {
    const targets = instancesOf(scope, method, given).map((instance) => ({ instance }));
    return remove(targets, checkOptions(method, options, ['mustExist']));
  }

  return {
    save: async (entity, extra) => (await save('save', [entity], extra, false))[0],
    saveAll: (entities, extra) => save('saveAll', entities, extra, false),
    saveAndFlush: async (entity, extra) => (await save('saveAndFlush', [entity], extra, true))[0],
    flush: async () => runtime.write((operations) => operations.flush()),

    delete: (entity, options) => deleteInstances('delete', [entity], options),
    async deleteAll(...args) {
      if (args.length > 0) return deleteInstances('deleteAll', args[0], args[1]);
      return runtime.write(async (operations) => {
        const targets: DeleteTarget[][] = [];
        for (const type of scope.types) targets.push(await everyRowOf(operations, type));
        await operations.delete(targets.flat(), { mustExist: false });
      });
    },
    async deleteById(id, given) {
      const type = queriedType(scope);
      const options = checkOptions('deleteById', given, ['version', 'mustExist']);
      if ('version' in options) checkVersion(type, options.version);
      return remove([{ type, key: keyFromId(type, id), version: options.version }], options);
    },
    async deleteAllById(ids, options) {
      const type = queriedType(scope);
      const targets = keysOf(type, 'deleteAllById', ids).map((key) => ({ type, key }));
      return remove(targets, checkOptions('deleteAllById', options, ['mustExist']));
    },
  };
}

function instancesOf({ runtime, entityClass }: Scope, method: string, given: unknown): object[] {
  const entity = entityClass.name;
  if (!Array.isArray(given)) {
    const forAll = method === 'deleteAll' ? ' To delete every row, call it with no argument at all.' : '';
    throw new InvalidQueryError(`${method} takes an array of entities, not ${describeKind(given)}.${forAll}`, {
      entity,
    });
  }
  return Array.from(given, (instance: unknown) => {
    const type = runtime.metamodel.typeOfInstance(instance);
    if (type && instance instanceof entityClass) return instance;
    const advice = type
      ? `Use the repository of ${type.name}.`
      : `For plain data or an id, see ${method.startsWith('save') ? 'em.merge(Class, data) and upsert' : 'deleteById'}.`;
    throw new EntityStateError(
      `${method} takes an instance of ${entity} or of a mapped subclass, and was given ` +
        `${type ? `an instance of ${type.name}` : describeKind(instance)}. ${advice}`,
      { entity },
    );
  });
}

/** A version that went missing on its way here must not turn a checked delete into an unchecked one. */
function checkVersion(type: EntityType, version: unknown): void {
  if (type.version && version !== undefined && version !== null) return;
  const problem = type.version
    ? `was given the version ${String(version)}`
    : `has no version to check for ${type.name}`;
  throw new InvalidQueryError(`deleteById ${problem}. Leave "version" out to delete whatever is there.`, {
    entity: type.name,
  });
}

async function everyRowOf(operations: Operations, type: EntityType): Promise<DeleteTarget[]> {
  const select = keyTargets(sourceTarget(type, 0)).map(({ expression }) => ({ kind: 'value', expression }) as const);
  const keys = await operations.rows({ kind: 'select', from: { id: 0, entity: type }, select }, []);
  return keys.map((key) => ({ type, key }));
}

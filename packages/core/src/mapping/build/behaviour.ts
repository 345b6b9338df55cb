import type { ValidationIssue } from '../../errors/index.js';
import type { EntityType, Hook, HookName } from '../../metamodel/entity-type.js';
import { isZodSchema, zodProblems } from '../../values/zod-problems.js';
import type { EntityHooks, EntityOptions, EntityProblem } from '../define/options.js';
import { mistake, type EntityDraft, type Mapping } from './draft.js';
import { checkedCreate, checkReadableWhenBlank } from './read-definitions.js';

type Check = NonNullable<EntityOptions<object>['validate']>;

/** Gives a type the functions of its own mapping and of all those above it. */
export function addBehaviour(entity: EntityDraft, globalHooks: EntityHooks): void {
  const { type, mapping } = entity;
  const layers: Mapping[] = [];
  for (let level: EntityDraft | undefined = entity; level; level = level.parent) layers.unshift(...level.layers);
  const all = layers.map((layer) => layer.options);

  const sources = [globalHooks, ...all.flatMap(({ hooks }) => hooks ?? [])];
  const hooks: Record<HookName, readonly Hook[]> = { ...type.hooks };
  for (const name of Object.keys(hooks) as HookName[]) {
    hooks[name] = sources.flatMap((source) => source[name]?.bind(source) ?? []);
  }
  type.hooks = hooks;
  type.validate = validatorOf(
    type.name,
    all.flatMap(({ validate }) => validate ?? []),
  );
  type.isNew = all.findLast(({ isNew }) => isNew)?.isNew;

  type.eventsProperty = all.findLast(({ events }) => events)?.events;
  if (type.eventsProperty !== undefined && type.properties.has(type.eventsProperty)) {
    throw mistake(
      { entity: type.name, property: type.eventsProperty },
      'collects events, which are not stored. Leave it out of "fields".',
    );
  }

  type.create = checkedCreate(mapping);
  if (type.create || mapping.options.abstract) return;
  const creator = layers.find(({ options }) => options.create);
  if (creator)
    throw mistake({ entity: type.name }, `needs its own "create", as its superclass ${creator.name} has one.`);
  for (const property of type.properties.keys())
    checkReadableWhenBlank({ entity: type.name, property }, type.class, property);
}

function validatorOf(entity: string, checks: readonly Check[]): EntityType['validate'] {
  if (checks.length === 0) return undefined;
  return (instance) =>
    checks
      .flatMap((check) => (isZodSchema(check) ? zodProblems(check, instance) : problemsFrom(entity, check(instance))))
      .map((problem): ValidationIssue =>
        typeof problem === 'string'
          ? { entity, path: [], message: problem }
          : { entity, path: problem.path, message: problem.message },
      );
}

/** Anything else that the function returns, such as `false` or a promise, must not pass for "valid". */
function problemsFrom(entity: string, result: unknown): EntityProblem[] {
  const problems: unknown[] = result === undefined ? [] : [result].flat();
  if (problems.every(isProblem)) return problems;
  throw mistake(
    { entity },
    'has a "validate" function that returned something other than a message, { path, message }, a list of those, ' +
      'or undefined. For a check that must wait, use a beforePersist or beforeUpdate hook.',
  );
}

function isProblem(value: unknown): value is EntityProblem {
  if (typeof value !== 'object' || value === null) return typeof value === 'string';
  return 'message' in value && typeof value.message === 'string' && 'path' in value && Array.isArray(value.path);
}

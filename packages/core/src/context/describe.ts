import { EntityNotFoundError, OptimisticLockError } from '../errors/index.js';
import type { EntityType, Property } from '../metamodel/entity-type.js';
import { hashValue } from '../metamodel/keys.js';
import type { Key } from '../metamodel/value-type.js';
import type { PersistenceContext } from './persistence-context.js';

/** A row, or an instance on its way to one. */
export interface Subject {
  readonly type: EntityType;
  readonly key: Key | undefined;
}

/** Names a row in a message. An id that may be somebody's data, such as an email address, is left out. */
export function describe(context: PersistenceContext, { type, key }: Subject): string {
  if (!key) return `a new ${type.name}`;
  const isSurrogate = type.key.parts.every((part) => ['int', 'bigint', 'uuid'].includes(part.column.storage.kind));
  if (!isSurrogate && !context.options.revealValues) return `one ${type.name}`;
  return `${type.name}#${key.map((part) => String(hashValue(part))).join('/')}`;
}

export function pathOf(property: Property): string {
  return [property.holder.name, ...property.path].join('.');
}

export function about(property: Property): { entity: string; property: string } {
  return { entity: property.holder.name, property: property.path.join('.') };
}

export function staleError(context: PersistenceContext, subject: Subject): OptimisticLockError {
  return new OptimisticLockError(
    `Another writer has changed ${describe(context, subject)} since it was read. Load it again and repeat the change.`,
    { entity: subject.type.name, property: subject.type.version?.name, reason: 'stale' },
  );
}

export function notFoundError(context: PersistenceContext, subject: Subject): EntityNotFoundError {
  return new EntityNotFoundError(`There is no row for ${describe(context, subject)}: it was deleted or never stored.`, {
    entity: subject.type.name,
  });
}

/** For a row that the caller has seen and that is no longer there. */
export function goneError(context: PersistenceContext, subject: Subject): OptimisticLockError | EntityNotFoundError {
  if (!subject.type.version) return notFoundError(context, subject);
  return new OptimisticLockError(
    `Another writer has deleted ${describe(context, subject)} since it was read. To store it again, persist a new instance.`,
    { entity: subject.type.name, reason: 'gone' },
  );
}

import { Inject } from '@nestjs/common';
import { ConfigurationError, type TransactionOptions } from '@perdure/core';
import type { Orm } from '@perdure/knex';
import { ORM_TOKEN } from './tokens.js';

/** Nest injects the ORM here, so that two applications in one process each use their own. */
const ORM_PROPERTY = Symbol('orm');

type Method = (...args: unknown[]) => Promise<unknown>;

/** What the `reflect-metadata` that Nest loads adds to `Reflect`. */
interface Metadata {
  getOwnMetadataKeys(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/**
 * Runs an async method of a provider or a controller in `orm.transaction`, also when its own class calls it.
 *
 * @example
 * ```ts
 * @Transactional({ retries: 3 })
 * async transfer(from: string, to: string): Promise<void> {}
 * ```
 */
export function Transactional(
  options?: TransactionOptions,
): <Async extends (...args: never[]) => Promise<unknown>>(
  target: object,
  name: string | symbol,
  descriptor: TypedPropertyDescriptor<Async>,
) => void {
  return (target: object, name: string | symbol | undefined, descriptor?: PropertyDescriptor) => {
    const original = descriptor?.value as Method | undefined;
    if (typeof target === 'function' || typeof original !== 'function')
      throw new ConfigurationError('@Transactional() goes on an instance method, with "experimentalDecorators" on.');
    Inject(ORM_TOKEN)(target, ORM_PROPERTY);

    async function inTransaction(this: { [ORM_PROPERTY]?: Orm } | undefined, ...args: unknown[]): Promise<unknown> {
      const orm = this?.[ORM_PROPERTY];
      if (orm) return orm.transaction(() => original!.apply(this, args), options);
      throw new ConfigurationError(
        `${target.constructor.name}.${String(name)} is @Transactional(), but Nest has not given this object the ORM. ` +
          'Let Nest make the instance, and do not call the method from the constructor.',
      );
    }
    descriptor!.value = Object.defineProperty(inTransaction, 'name', { value: original.name });
    copyMetadata(original, inTransaction);
  };
}

/** Decorators such as `@Post()` keep what they know on the function itself. */
function copyMetadata(from: object, to: object): void {
  const metadata = Reflect as unknown as Metadata;
  for (const key of metadata.getOwnMetadataKeys(from))
    metadata.defineMetadata(key, metadata.getOwnMetadata(key, from), to);
}

import { AsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import type { EntityManagerFactory } from '@perdure/core';
import { runtimeOf } from '@perdure/core/internal';

/** Node's own request or response, or a framework's wrapper of it. */
type Message = EventEmitter | { readonly raw: EventEmitter };

/** Both an Express middleware and a Fastify `onRequest` hook. */
export type RequestHook = (request: Message, response: Message, next: (error?: Error) => void) => void;

/** What the responses of HTTP/1 and HTTP/2 share. */
interface Response extends EventEmitter {
  readonly writableEnded: boolean;
  readonly destroyed?: boolean;
  end(...args: unknown[]): unknown;
}

/**
 * Gives each request a persistence context of its own, as `orm.withContext` does, until its response has ended.
 *
 * @example
 * ```ts
 * expressApp.use(requestContext(orm));
 * fastifyApp.addHook('onRequest', requestContext(orm));
 * ```
 */
export function requestContext(orm: EntityManagerFactory): RequestHook {
  runtimeOf(orm);
  return (request, response, next) => {
    const serve = (): Promise<void> => {
      keepContextInEvents(unwrap(request));
      const answered = endOf(unwrap(response) as Response);
      next();
      return answered;
    };
    orm.withContext(serve).catch(next);
  };
}

function unwrap(message: Message): EventEmitter {
  return 'emit' in message ? message : message.raw;
}

/** A body parser goes on from an event of the request, which would run in the async context of the socket. */
function keepContextInEvents(request: EventEmitter): void {
  request.emit = AsyncResource.bind(request.emit.bind(request));
}

/**
 * A handler goes on after its client has left. Were its instances detached under it, it would commit some of its
 * changes and lose the others, so an aborted request keeps its context until the handler has answered.
 */
function endOf(response: Response): Promise<void> {
  return new Promise((resolve) => {
    const onClose = (): void => {
      if (response.writableEnded) return resolve();
      const end = response.end.bind(response);
      response.end = (...args) => {
        resolve();
        return end(...args);
      };
    };
    if (response.destroyed) onClose();
    else response.once('close', onClose);
  });
}

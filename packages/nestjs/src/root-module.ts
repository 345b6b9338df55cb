import { Inject, type NestModule, type OnApplicationShutdown } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { requestContext, type RequestHook } from '@perdure/http';
import type { Orm } from '@perdure/knex';
import { ORM_TOKEN } from './tokens.js';

interface Server {
  addHook?(name: 'onRequest', hook: RequestHook): unknown;
}

/** Ties the ORM to the life of the application. */
export class RootModule implements NestModule, OnApplicationShutdown {
  constructor(
    private readonly orm: Orm,
    private readonly host: HttpAdapterHost,
  ) {}

  /** On the server itself, so that it comes before all other middleware of modules, whatever the route prefix. */
  configure(): void {
    const { httpAdapter } = this.host;
    const server = httpAdapter.getInstance<Server>();
    const hook = requestContext(this.orm);
    if (server.addHook) server.addHook('onRequest', hook);
    else httpAdapter.use(hook);
  }

  /** The last of Nest's hooks, when the server has answered the requests that it had taken. */
  onApplicationShutdown(): Promise<void> {
    return this.orm.close();
  }
}

Inject(ORM_TOKEN)(RootModule, undefined, 0);
Inject(HttpAdapterHost)(RootModule, undefined, 1);

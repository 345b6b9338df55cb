import type { DynamicModule, FactoryProvider, ModuleMetadata } from '@nestjs/common';
import { ConfigurationError, type EntityClass } from '@perdure/core';
import { createOrm, type Orm, type OrmOptions } from '@perdure/knex';
import { createRepository } from '@perdure/repository';
import { RootModule } from './root-module.js';
import { ORM_TOKEN, repositoryToken } from './tokens.js';

/** How to get the options of the ORM from other providers. */
export interface AsyncOrmOptions {
  readonly imports?: ModuleMetadata['imports'];
  /** The tokens of the arguments of `useFactory`. */
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: (...injected: never[]) => OrmOptions | Promise<OrmOptions>;
}

/** A repository with queries or methods of its own. */
export interface CustomRepository {
  readonly entity: EntityClass;
  readonly create: (orm: Orm) => object;
}

/**
 * Provides the ORM and repositories.
 *
 * @example
 * ```ts
 * @Module({ imports: [PerdureModule.forRoot({ url, entities }), PerdureModule.forFeature([Author])] })
 * class AppModule {}
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Nest knows a module by its class
export class PerdureModule {
  /** Opens the ORM for all modules, gives each HTTP request a context, and closes the ORM with the application. */
  static forRoot(options: OrmOptions): DynamicModule {
    return PerdureModule.forRootAsync({ useFactory: () => options });
  }

  /** As `forRoot`, with options that a factory makes. */
  static forRootAsync({ imports = [], inject = [], useFactory }: AsyncOrmOptions): DynamicModule {
    if (typeof useFactory !== 'function')
      throw new ConfigurationError('forRootAsync() needs "useFactory", a function that gives the options of the ORM.');
    const open = async (...injected: never[]): Promise<Orm> => createOrm(await useFactory(...injected));
    const provider = { provide: ORM_TOKEN, inject, useFactory: open } as FactoryProvider;
    return { module: RootModule, global: true, imports, providers: [provider], exports: [ORM_TOKEN] };
  }

  /** Provides repositories to the module that imports it. */
  static forFeature(repositories: readonly (EntityClass | CustomRepository)[]): DynamicModule {
    const providers = repositories.map((given): FactoryProvider => {
      const { entity, create }: CustomRepository =
        typeof given === 'object' ? given : { entity: given, create: (orm) => createRepository(orm, given) };
      return { provide: repositoryToken(entity), inject: [ORM_TOKEN], useFactory: create };
    });
    return { module: PerdureModule, providers, exports: providers.map(({ provide }) => provide) };
  }
}

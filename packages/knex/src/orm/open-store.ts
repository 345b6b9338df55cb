import { buildMetamodel, type Metamodel } from '@perdure/core/internal';
import { KnexStore } from '../connection/knex-store.js';
import type { KnexClient, Server } from '../dialect/driver.js';
import { connectionFailure } from '../errors/error-translator.js';
import { borrowKnex, openKnex, openReplica, type OpenKnex } from './open-knex.js';
import { checkOptions, type OrmOptions } from './options.js';

/** Connects, and maps the entities to what the server can do. On failure it leaves nothing open. */
export async function openStore(options: OrmOptions): Promise<{ store: KnexStore; metamodel: Metamodel }> {
  checkOptions(options);
  const { url, knex, pool = {}, entities, naming, hooks, prepare, revealValues = false } = options;
  const warn = options.onWarning ?? ((message: string): void => process.emitWarning(message, 'PerdureWarning'));
  const opened = knex ? borrowKnex(knex) : openKnex(url!, pool, warn);
  const replicas: OpenKnex[] = [];
  try {
    for (const replica of options.replicas ?? [])
      replicas.push(openReplica(replica, replicas.length, opened, pool, warn));
    const server = await inspect(opened, prepare);
    const metamodel = buildMetamodel(entities, { features: server.dialect.features, naming, hooks });
    const addresses = replicas.map((replica) => ({ knex: replica.knex, inspect: () => inspect(replica, prepare) }));
    const store = new KnexStore({ ...opened, server, replicas: addresses, metamodel, revealValues, warn });
    await store.startReplicas();
    return { store, metamodel };
  } catch (error) {
    for (const each of [opened, ...replicas]) if (each.owned) await each.knex.destroy();
    throw error;
  }
}

async function inspect({ knex, backend }: OpenKnex, prepare: boolean | undefined): Promise<Server> {
  const client = knex.client as KnexClient;
  let connection: object | undefined;
  try {
    connection = await client.acquireConnection();
    return await backend.inspect(connection, client, prepare);
  } catch (error) {
    throw connectionFailure(error);
  } finally {
    if (connection) await client.releaseConnection(connection);
  }
}

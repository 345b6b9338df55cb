import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { preparePostgres } from './postgres-recipe.js';
import { launch, type ThrowawayServer } from './throwaway-server.js';

/**
 * Starts streaming replicas of a PostgreSQL server. The embedded one has no pg_basebackup, so it is halted for a
 * moment and copied, which ends its connections.
 */
export async function startStandbys(primary: ThrowawayServer, count: number): Promise<ThrowawayServer[]> {
  const { port, username, password } = new URL(primary.url);
  const start = (): Promise<ThrowawayServer> =>
    launch(
      'postgres',
      (site) => {
        const script = join(site.folder, 'copy.sh');
        writeFileSync(script, 'cp -a "$1/data" data && touch data/standby.signal');
        return { ...preparePostgres({ ...site, password }), initialize: ['sh', script, primary.folder] };
      },
      {
        primary_conninfo: `host=127.0.0.1 port=${port} user=${username} password=${password}`,
        wal_retrieve_retry_interval: '50ms',
      },
    );
  await primary.halt();
  const standbys = await Promise.all(Array.from({ length: count }, start));
  await primary.restart();
  return standbys;
}

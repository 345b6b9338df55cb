import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from './mariadb-recipe.js';
import { canStartServer, launch, type ServerSettings, type ThrowawayServer } from './throwaway-server.js';

/** As `canStartServer`, for PgBouncer and a server behind it. */
export function canStartPgBouncer(): boolean {
  try {
    findProgram('pgbouncer');
    return canStartServer('postgres');
  } catch {
    return process.env.PERDURE_TEST_REQUIRE_ALL === '1';
  }
}

/** Starts PgBouncer in transaction mode on loopback, in front of every database of the server at `serverUrl`. */
export function startPgBouncer(serverUrl: string, settings: ServerSettings = {}): Promise<ThrowawayServer> {
  return launch('postgres', ({ folder, port }) => {
    const url = new URL(serverUrl);
    const [users, config] = [join(folder, 'users.txt'), join(folder, 'pgbouncer.ini')];
    const all = {
      listen_addr: '127.0.0.1',
      listen_port: port,
      unix_socket_dir: '',
      auth_type: 'scram-sha-256',
      auth_file: users,
      pool_mode: 'transaction',
      max_client_conn: 500,
      // By default a client tends to get its last session back, which would hide a reliance on it.
      server_round_robin: 1,
      ...settings,
    };
    const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}`);
    writeFileSync(users, `"${url.username}" "${url.password}"\n`);
    writeFileSync(config, ['[databases]', `* = host=127.0.0.1 port=${url.port}`, '[pgbouncer]', ...lines].join('\n'));
    url.port = String(port);
    return { url: url.href, serve: [findProgram('pgbouncer'), config], stopSignal: 'SIGTERM', crashSignal: 'SIGKILL' };
  });
}

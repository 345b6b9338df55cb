import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { runOnServer } from '../connections/server.js';
import type { ServerName } from '../databases.js';
import { findMariadb, prepareMariadb } from './mariadb-recipe.js';
import { findPostgres, preparePostgres } from './postgres-recipe.js';
import type { Recipe, Site } from './recipe.js';
import { Sandbox, type RunningProcess } from './sandbox.js';

/** Settings by the server's own names, such as `{ max_connections: 20 }`. They override the defaults. */
export type ServerSettings = Readonly<Record<string, string | number>>;

export interface ThrowawayServer {
  /** Logs in as a superuser, and stays the same across restarts. */
  readonly url: string;
  /** Holds all that it writes. */
  readonly folder: string;
  /** Takes the server down and keeps its data. With `crash`, it gets no time to shut down. */
  readonly halt: (options?: { crash?: boolean }) => Promise<void>;
  /** Halts the server if it is up, and starts it on the same data and port. New settings replace the earlier ones. */
  readonly restart: (settings?: ServerSettings) => Promise<void>;
  /** Ends the server and deletes its data. That also happens when this process ends, however it does. */
  readonly stop: () => Promise<void>;
}

const startTimeoutMs = 45_000;

/** Whether to run a test that needs a server of its own. Under `PERDURE_TEST_REQUIRE_ALL=1` it always runs. */
export function canStartServer(name: ServerName): boolean {
  try {
    (name === 'postgres' ? findPostgres : findMariadb)();
    return true;
  } catch {
    return process.env.PERDURE_TEST_REQUIRE_ALL === '1';
  }
}

/**
 * Starts PostgreSQL or MariaDB on a free port of 127.0.0.1, with its data in a temporary folder and fsync off.
 *
 * @example
 * const server = await startServer('mysql', { max_allowed_packet: 65536 });
 * const db = await createScratchDatabase('mysql', server.url);
 */
export function startServer(name: ServerName, settings: ServerSettings = {}): Promise<ThrowawayServer> {
  return launch(name, name === 'postgres' ? preparePostgres : prepareMariadb, settings);
}

/** Runs anything that speaks the protocol of `name`. */
export async function launch(
  name: ServerName,
  prepare: (site: Site) => Recipe,
  initialSettings: ServerSettings = {},
): Promise<ThrowawayServer> {
  const sandbox = new Sandbox();
  let recipe: Recipe;
  let settings = initialSettings;
  let running: RunningProcess | undefined;

  async function halt({ crash = false } = {}): Promise<void> {
    running?.child.ref();
    running?.child.kill(crash ? recipe.crashSignal : recipe.stopSignal);
    await running?.ended;
    running = undefined;
  }

  async function restart(newSettings = settings): Promise<void> {
    await halt();
    settings = newSettings;
    const flags = Object.entries(settings).map(([setting, value]) => `--${setting}=${value}`);
    running = sandbox.run([...recipe.serve, ...flags], recipe.crashSignal);
    running.child.unref();
    if (!(await comesUp(name, recipe.url, running))) {
      throw new Error(`The ${name} server did not come up:\n${sandbox.logTail()}`);
    }
  }

  async function stop(): Promise<void> {
    await halt({ crash: true });
    await sandbox.dispose();
  }

  try {
    const { folder, changesUser } = sandbox;
    recipe = prepare({ folder, changesUser, port: await freePort(), password: randomBytes(12).toString('hex') });
    if (recipe.initialize && !(await sandbox.run(recipe.initialize, 'SIGTERM').ended)) {
      throw new Error(`${recipe.initialize[0]} failed:\n${sandbox.logTail()}`);
    }
    await restart();
    return { url: recipe.url, folder, halt, restart, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function comesUp(name: ServerName, url: string, { child }: RunningProcess): Promise<boolean> {
  const deadline = performance.now() + startTimeoutMs;
  while (child.exitCode === null && child.signalCode === null && performance.now() < deadline) {
    try {
      await runOnServer(name, url, 'select 1');
      return true;
    } catch {
      await sleep(50);
    }
  }
  return false;
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}

import { fork, type ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import type { Fixture } from '../database/fixture.js';
import type { ContenderName } from '../names.js';
import type { Commands, Reply, Request } from '../worker/protocol.js';
import { throwIfInterrupted } from './interruption.js';

export const compiledFolder = join(__dirname, '../../dist');
export const workerEnvironment = { ...process.env, TZ: 'UTC', NODE_ENV: 'production' };

/** One contender in a process of its own, connected to one fixture. */
export class Lane {
  readonly #child: ChildProcess;
  #settle: ((reply: Reply) => void) | undefined;

  private constructor(
    readonly contender: ContenderName,
    readonly fixture: Fixture,
  ) {
    this.#child = fork(join(compiledFolder, 'worker/main.js'), { execArgv: ['--expose-gc'], env: workerEnvironment });
    this.#child.on('message', (reply: Reply) => this.#settle?.(reply));
    this.#child.on('error', (error) => this.#settle?.({ error: error.message }));
    this.#child.on('exit', (code, signal) => this.#settle?.({ error: `Its process ended with ${code ?? signal}.` }));
  }

  /** The processes end when `work` does. */
  static async use<T>(entries: [ContenderName, Fixture][], work: (lanes: Lane[]) => Promise<T>): Promise<T> {
    const lanes = entries.map(([contender, fixture]) => new Lane(contender, fixture));
    try {
      await Promise.all(lanes.map((lane) => lane.#open()));
      const result = await work(lanes);
      await Promise.all(lanes.map((lane) => lane.ask('close')));
      return result;
    } finally {
      for (const lane of lanes) lane.#child.kill();
    }
  }

  async ask<Name extends keyof Commands>(
    command: Name,
    ...[argument]: Parameters<Commands[Name]>
  ): Promise<Awaited<ReturnType<Commands[Name]>>> {
    const reply = await new Promise<Reply>((resolve) => {
      this.#settle = resolve;
      this.#child.send({ command, argument } satisfies Request);
    });
    throwIfInterrupted();
    if ('error' in reply) throw new Error(`${this.contender} failed on ${this.fixture.database}: ${reply.error}`);
    return reply.value as Awaited<ReturnType<Commands[Name]>>;
  }

  #open(): Promise<void> {
    const { database, url, authors } = this.fixture;
    return this.ask('open', { contender: this.contender, database, url, authors });
  }
}

import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { chownSync, closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from './recipe.js';

export interface RunningProcess {
  readonly child: ChildProcess;
  /** Resolves to whether it succeeded. */
  readonly ended: Promise<boolean>;
}

/** PostgreSQL and MariaDB both refuse to run as root. */
function unprivilegedUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

function observe(child: ChildProcess): RunningProcess {
  const ended = new Promise<boolean>((resolve) => {
    child.on('exit', (code) => resolve(code === 0));
    child.on('error', () => resolve(false));
  });
  return { child, ended };
}

/** A temporary folder with one process at a time in it. Neither outlives this process, nor keeps it alive. */
export class Sandbox {
  readonly #user = unprivilegedUser();
  readonly changesUser = this.#user !== undefined;
  readonly folder = mkdtempSync(join(tmpdir(), 'perdure-server-'));
  readonly #log = join(this.folder, 'log');
  readonly #guardian: RunningProcess;

  constructor() {
    // Detached, like the server, so that Ctrl-C does not reach it.
    const guardian = spawn(process.execPath, [join(__dirname, 'guardian.mjs'), this.folder], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    });
    guardian.unref();
    this.#guardian = observe(guardian);
    if (this.#user) chownSync(this.folder, this.#user.uid, this.#user.gid);
  }

  run([program, ...args]: Command, killSignal: NodeJS.Signals): RunningProcess {
    const log = openSync(this.#log, 'w');
    const child = spawn(program, args, {
      ...this.#user,
      cwd: this.folder,
      stdio: ['ignore', log, log],
      detached: true,
    });
    closeSync(log);
    if (child.pid !== undefined) this.#tellGuardian(`${child.pid} ${killSignal}`);
    child.on('exit', () => this.#tellGuardian(''));
    return observe(child);
  }

  /** The last lines that the latest process printed. */
  logTail(): string {
    return readFileSync(this.#log, 'utf8').trim().split('\n').slice(-12).join('\n');
  }

  async dispose(): Promise<void> {
    this.#guardian.child.ref();
    this.#guardian.child.stdin?.end();
    await this.#guardian.ended;
  }

  #tellGuardian(line: string): void {
    const input = this.#guardian.child.stdin;
    if (input?.writable) input.write(`${line}\n`);
  }
}

import { fork, type ChildProcess } from 'node:child_process';
import { join } from 'node:path';

export interface Child {
  readonly process: ChildProcess;
  /** The next message that it sends. Rejects, with what it printed, if it ends first. */
  readonly next: <Message>() => Promise<Message>;
  /** Its exit code, or the signal that ended it. */
  readonly ended: Promise<number | string>;
}

/** Runs a TypeScript file in a process of its own, which gets `input` as JSON in its first argument. */
export function startChild(file: string, input: unknown, nodeFlags: readonly string[] = []): Child {
  const child = fork(file, [JSON.stringify(input)], {
    cwd: join(__dirname, '../..'),
    execArgv: ['--require', 'tsx/cjs', ...nodeFlags],
    stdio: ['ignore', 'inherit', 'pipe', 'ipc'],
  });
  let printed = '';
  child.stderr!.on('data', (data) => (printed += String(data)));
  const ended = new Promise<number | string>((resolve) =>
    child.on('close', (code, signal) => resolve(code ?? signal!)),
  );

  const unread: unknown[] = [];
  let wake = (): void => undefined;
  child.on('message', (message) => {
    unread.push(message);
    wake();
  });
  async function next<Message>(): Promise<Message> {
    if (unread.length === 0) await Promise.race([ended, new Promise<void>((resolve) => (wake = resolve))]);
    if (unread.length === 0) throw new Error(`${file} ended with ${await ended}:\n${printed}`);
    return unread.shift() as Message;
  }
  return { process: child, next, ended };
}

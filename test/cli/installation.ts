import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const root = join(__dirname, '../..');

function write(file: string, content: string | Buffer): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}

export interface Outcome {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Perdure as an install leaves it, made from the source. Gives a function that makes a project beside it. */
export function useInstallation() {
  let folder: string;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'perdure-cli-'));
    execFileSync(process.execPath, [join(__dirname, 'install.mjs'), join(folder, 'node_modules')]);
    link(join(root, 'node_modules'), join(folder, 'node_modules'), ['@perdure']);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  return (files: Record<string, string | Buffer> = {}, { without }: { without?: string } = {}) => {
    const cwd = mkdtempSync(without ? join(tmpdir(), 'perdure-cli-') : join(folder, 'project-'));
    for (const [name, content] of Object.entries(files)) write(join(cwd, name), content);
    if (without) link(join(folder, 'node_modules'), join(cwd, 'node_modules'), [without]);
    const bin = join(without ? cwd : folder, 'node_modules/perdure/dist/bin.js');

    const start = (args: string[], env: object = {}): ChildProcess & { outcome: Promise<Outcome> } => {
      // With links left as they are, a package looks for others only in this installation.
      const flags = without ? ['--preserve-symlinks', '--preserve-symlinks-main'] : [];
      const child = spawn(process.execPath, [...flags, ...args], { cwd, env: { PATH: process.env.PATH, ...env } });
      const output = { stdout: '', stderr: '' };
      for (const name of ['stdout', 'stderr'] as const) child[name].on('data', (chunk) => (output[name] += chunk));
      const outcome = new Promise<Outcome>((resolve) => child.on('close', (code) => resolve({ code, ...output })));
      return Object.assign(child, { outcome });
    };
    return {
      cwd,
      write: (name: string, content: string) => write(join(cwd, name), content),
      node: (code: string) => start(['-e', code]).outcome,
      start: (line: string, env?: object) => start([bin, ...line.split(' ')], env),
      run: (line: string, env?: object) => start([bin, ...line.split(' ')], env).outcome,
      remove: () => rmSync(cwd, { recursive: true, force: true }),
    };
  };
}

function link(from: string, to: string, except: readonly string[]): void {
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from)) {
    if (!except.includes(name) && !existsSync(join(to, name)))
      symlinkSync(join(from, name), join(to, name), 'junction');
  }
}

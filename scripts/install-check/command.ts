import { execFile } from 'node:child_process';
import { join } from 'node:path';

export const root = join(__dirname, '../..');

// `npm run` passes on this repository's location and tools, which a user's shell would not have.
const OF_THIS_RUN = /^(npm_(package_|lifecycle_|config_local_prefix)|NODE_PATH$|NODE_OPTIONS$|TSX_|GIT_(DIR|INDEX))/;
const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THIS_RUN.test(name)));

/** Gives what the command printed, or fails with it. */
export function command(cwd: string, file: string, args: readonly string[], env: object = {}): Promise<string> {
  // On Windows npm is a batch file, which only a shell can start.
  const shell = file === 'npm' && process.platform === 'win32';
  return new Promise((resolve, reject) => {
    execFile(file, args, { cwd, shell, env: { ...inherited, ...env } }, (error, stdout) => {
      if (error) reject(new Error(`In ${cwd}: ${error.message}\n${stdout}`));
      else resolve(stdout);
    });
  });
}

import { existsSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Recipe, Site } from './recipe.js';

export function findProgram(name: string): string {
  // Debian keeps the server in a folder that is only on root's PATH.
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const program = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  if (program === undefined) throw new Error(`${name} is not on the PATH`);
  return program;
}

export function findMariadb(): { server: string; installer: string } {
  return { server: findProgram('mariadbd'), installer: findProgram('mariadb-install-db') };
}

export function prepareMariadb({ folder, port, password }: Site): Recipe {
  const { server, installer } = findMariadb();
  const initFile = join(folder, 'init.sql');
  writeFileSync(
    initFile,
    `create user if not exists perdure@'127.0.0.1' identified by '${password}';
     grant all on *.* to perdure@'127.0.0.1' with grant option;
     create database if not exists perdure character set utf8mb4;\n`,
  );
  const common = ['--no-defaults', `--datadir=${join(folder, 'data')}`, '--skip-name-resolve', '--debug-no-sync'];
  return {
    url: `mysql://perdure:${password}@127.0.0.1:${port}/perdure`,
    initialize: [installer, ...common, '--skip-test-db'],
    serve: [
      server,
      ...common,
      `--port=${port}`,
      '--bind-address=127.0.0.1',
      `--socket=${join(folder, 'socket')}`,
      `--tmpdir=${folder}`,
      `--init-file=${initFile}`,
      '--max-connections=300',
      // Commits are written but not synced, so they outlive a crash of the server, though not of the machine.
      '--innodb-flush-log-at-trx-commit=2',
      '--innodb-flush-method=nosync',
      '--skip-innodb-doublewrite',
    ],
    stopSignal: 'SIGTERM',
    crashSignal: 'SIGKILL',
  };
}

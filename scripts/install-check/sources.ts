import { cpSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { command, root } from './command.js';

/** A repository of the files as they are now, so that changes are checked before they are committed. */
export async function gitUrl(folder: string): Promise<string> {
  const listed = await command(root, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of listed.split('\0')) {
    if (file !== '' && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  }
  const settings = ['-c', 'user.name=check', '-c', 'user.email=check@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '--quiet', '--message', 'Snapshot']]) {
    await command(folder, 'git', [...settings, ...args]);
  }
  return `git+${pathToFileURL(folder).href}`;
}

/** `--ignore-scripts` packs the build that is there. */
export async function tarballs(folder: string, ...flags: string[]): Promise<string[]> {
  mkdirSync(folder);
  await command(root, 'npm', ['pack', ...flags, '--ignore-scripts', '--loglevel=warn', '--pack-destination', folder]);
  return readdirSync(folder).map((name) => join(folder, name));
}

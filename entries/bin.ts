#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli } from '@perdure/schema/internal';

const { version } = JSON.parse(readFileSync(join(__dirname, '../package.json'), 'utf8')) as { version: string };

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => undefined);

void runCli(process.argv.slice(2), version).then((code) => {
  // A config may import code that keeps the process alive, so it is ended once all is written.
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
});

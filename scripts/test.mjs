import { createRequire } from 'node:module';
import { root } from './lib/commands.mjs';
import { installPackages, installPostgresLinks, installSqliteBinary } from './lib/install.mjs';

installPackages();
installSqliteBinary();
installPostgresLinks();

// From here on TypeScript can be loaded. It runs in this process, so that signals reach it.
process.chdir(root);
const require = createRequire(import.meta.url);
require('tsx/cjs');
const { runTests } = require('./test-run/run-tests.ts');
process.exitCode = await runTests(process.argv.slice(2));

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { node, root, tsc } from './lib/commands.mjs';
import { installPackages, installSqliteBinary } from './lib/install.mjs';

installPackages();
if ((process.env.DATABASE_URL ?? 'sqlite:').startsWith('sqlite:')) installSqliteBinary();

if (!existsSync(join(root, 'dist'))) console.log('Building Perdure.');
node([tsc, '--build', 'tsconfig.build.json', '--noCheck']);

const env = { ...process.env, TSX_TSCONFIG_PATH: join(root, 'examples/tsconfig.run.json') };
node(['--import', 'tsx', 'examples/quickstart/main.ts'], { env });

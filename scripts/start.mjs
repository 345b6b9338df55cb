import { join } from 'node:path';
import { node, root } from './lib/commands.mjs';
import { installPackages, installSqliteBinary } from './lib/install.mjs';

installPackages();
if ((process.env.DATABASE_URL ?? 'sqlite:').startsWith('sqlite:')) installSqliteBinary();

node(['scripts/build.mjs', '--code-only']);

const env = { ...process.env, TSX_TSCONFIG_PATH: join(root, 'examples/tsconfig.run.json') };
node(['--import', 'tsx', 'examples/quickstart/main.ts'], { env });

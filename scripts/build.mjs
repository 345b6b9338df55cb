import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { node, root, tsc } from './lib/commands.mjs';

// The compiler leaves the output of a deleted source file behind, and it would be packed.
const packages = readdirSync(join(root, 'packages'), { withFileTypes: true }).filter((entry) => entry.isDirectory());
for (const folder of ['.', ...packages.map(({ name }) => join('packages', name))]) {
  rmSync(join(root, folder, 'dist'), { recursive: true, force: true });
}
node([tsc, '--build', 'tsconfig.build.json']);

// Builds every package into its `dist`. `--code-only` skips the declarations; `--check` also checks the types.
import { build } from './build/build.mjs';

await build({ declarations: !process.argv.includes('--code-only'), check: process.argv.includes('--check') });

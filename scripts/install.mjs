// Installs what is missing. With --packages-only it skips the native parts, which lint and the build do not need.
import { installPackages, installPostgresLinks, installSqliteBinary } from './lib/install.mjs';

installPackages();
if (!process.argv.includes('--packages-only')) {
  installSqliteBinary();
  installPostgresLinks();
}

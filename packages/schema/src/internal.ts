// For the `perdure` command alone. It loads the argument parser, so nothing else imports it.
export { runCli } from './cli/run.js';

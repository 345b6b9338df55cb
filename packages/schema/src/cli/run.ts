import { Command, CommanderError } from 'commander';
import { sentenceOf } from '../errors.js';
import * as commands from './commands.js';
import { EXIT, type IntrospectFlags } from './commands.js';
import { tell } from './output.js';
import { Project, type ProjectFlags } from './project.js';

const EXIT_CODES = `
Exit codes:
  0  done
  1  the schema differs, or a migration failed or was refused
  2  the command line, the config or a mapping is wrong
  3  the database cannot be reached`;

/** Runs the `perdure` command, and gives its exit code. Never rejects. */
export async function runCli(args: readonly string[], version: string): Promise<number> {
  let code: number = EXIT.done;
  try {
    await program(version, (result) => (code = result)).parseAsync(args, { from: 'user' });
    return code;
  } catch (error) {
    // The parser has said what is wrong.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.misused;
    const { code: kind, message } = (error ?? {}) as { code?: unknown; message?: unknown };
    tell(`Error: ${typeof message === 'string' ? message : sentenceOf(error)}`);
    if (kind === 'CONFIGURATION' || kind === 'MAPPING') return EXIT.misused;
    return kind === 'CONNECTION' ? EXIT.unreachable : EXIT.failed;
  }
}

interface Flags extends ProjectFlags, IntrospectFlags {
  readonly allowDataLoss?: boolean;
  readonly dryRun?: boolean;
}

type Action = (project: Project, flags: Flags, args: readonly string[]) => Promise<number>;

function program(version: string, finish: (code: number) => void): Command {
  const root = new Command('perdure')
    .description('Migrations, schema checks, introspection and diagrams for Perdure.')
    .version(version)
    .exitOverride()
    .configureOutput({ writeErr: tell })
    .addHelpText('afterAll', EXIT_CODES);

  const add = (parent: Command, usage: string, description: string, action: Action): Command => {
    const command = parent.command(usage).description(description).allowExcessArguments(false);
    return command.option('--config <file>', 'the config file (default: perdure.config.ts or .js)').action(async () => {
      const flags = command.opts<Flags>();
      finish(await action(await Project.load(flags), flags, command.args));
    });
  };
  const addConnected = (...args: Parameters<typeof add>): Command =>
    add(...args).option('--url <url>', 'the database (default: "url" in the config, or DATABASE_URL)');

  const migration = root.command('migration').description('generate, apply and revert migrations');
  addConnected(
    migration,
    'generate <name>',
    'write a migration that makes the database match the mappings',
    (project, { allowDataLoss = false }, [name]) => commands.generate(project, name!, allowDataLoss),
  ).option('--allow-data-loss', 'let it drop columns and narrow types');
  for (const [direction, description] of [
    ['up', 'apply the pending migrations'],
    ['down', 'revert the last migration; what it added goes with its data'],
  ] as const) {
    addConnected(migration, direction, description, (project, { dryRun = false }) =>
      commands.migrate(project, direction, dryRun),
    ).option('--dry-run', 'print the SQL, and change nothing');
  }
  addConnected(migration, 'status', 'list the applied and the pending migrations', commands.status);
  addConnected(migration, 'unlock', 'free the lock of a run that was cut short', commands.unlock);

  const schema = root.command('schema').description('compare the database with the mappings');
  addConnected(schema, 'check', 'list every difference, and exit with 1 if there is one', commands.check);

  addConnected(root, 'introspect', "write classes and mappings for the database's tables", commands.writeEntities)
    .requiredOption('--out <dir>', 'the folder to write to')
    .option('--schema <names...>', 'read only these PostgreSQL schemas')
    .option('--overwrite', 'replace files that are there');
  add(root, 'diagram', 'print a Mermaid ER diagram of the mappings', commands.diagram);
  return root;
}

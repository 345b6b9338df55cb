import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import type { Pace } from './measure/rounds.js';
import { contenderNames, databaseNames, type ContenderName, type DatabaseName } from './names.js';
import { standardWorkloads, type WorkloadName } from './workloads.js';

const checkNames = ['heap', 'cold-start', 'scaling'] as const;
type CheckName = (typeof checkNames)[number];

/** V8 goes on optimizing for several thousand calls, and a round of a short workload makes a few hundred. */
const WARM_UPS = 15;

export const resultsFolder = join(__dirname, '../results');

const usage = `Usage: npm run bench -- [flags]
       npm run bench -- publish [results.json]    writes a run's figures into docs/performance.md

  --quick              fewer rounds, no scaling check, and only PostgreSQL unless --database is given
  --database <list>    ${databaseNames.join(', ')}
  --contenders <list>  ${contenderNames.join(', ')}
  --workloads <list>   ${standardWorkloads.join(', ')},
                       ${checkNames.join(', ')}
  --url <url>          use this server, in a database that is made and dropped; sqlite:<folder> says where the file
                       goes. It can be repeated, and picks the databases unless --database is given.
  --warm-ups <n>       this many rounds before the timed ones
  --rounds <n>         exactly this many timed rounds, however long they take
  --seconds <n>        the time after which a workload starts no more timed rounds
  --profile            write a CPU profile of the one contender and workload that the flags pick
  --out <folder>       where results.json, chart.svg and profiles go (benchmarks/results)
  --no-build           use Perdure and the contenders as they were last built`;

export interface Options {
  readonly quick: boolean;
  readonly databases: readonly DatabaseName[];
  readonly urls: Partial<Record<DatabaseName, string>>;
  readonly contenders: readonly ContenderName[];
  readonly workloads: readonly WorkloadName[];
  readonly checks: readonly CheckName[];
  readonly pace: Pace;
  readonly profile: boolean;
  readonly out: string;
}

function pick<Name extends string>(flag: string, list: string | undefined, known: readonly Name[]): Name[] {
  const names = list?.split(',') ?? known;
  const unknown = names.find((name) => !known.includes(name as Name));
  if (unknown !== undefined) throw new Error(`--${flag} has no "${unknown}". Choose from: ${known.join(', ')}.`);
  return known.filter((name) => names.includes(name));
}

function count(flag: string, text: string | undefined): number | undefined {
  if (text !== undefined && !/^[1-9]\d*$/.test(text)) throw new Error(`--${flag} takes a whole number above 0.`);
  return text === undefined ? undefined : Number(text);
}

function databaseOf(url: string): DatabaseName {
  if (/^postgres(ql)?:\/\//.test(url)) return 'postgres';
  if (/^(mysql|mariadb):\/\//.test(url)) return 'mysql';
  if (url.startsWith('sqlite:')) return 'sqlite';
  throw new Error('--url must begin with postgres://, mysql:// or sqlite:.');
}

export function parseOptions(args: string[]): Options {
  const text = { type: 'string' } as const;
  const flag = { type: 'boolean', default: false } as const;
  const { values } = parseArgs({
    args,
    options: {
      quick: flag,
      database: text,
      contenders: text,
      workloads: text,
      url: { ...text, multiple: true },
      'warm-ups': text,
      rounds: text,
      seconds: text,
      profile: flag,
      out: text,
      'no-build': flag,
      help: flag,
    },
  });
  if (values.help) {
    console.log(usage);
    process.exit();
  }
  const { quick, profile } = values;
  const urls = Object.fromEntries((values.url ?? []).map((url) => [databaseOf(url), url]));
  const defaultDatabases = Object.keys(urls).join() || (quick || profile ? 'postgres' : undefined);
  const picked = pick<string>('workloads', values.workloads, [...standardWorkloads, ...checkNames]);
  const skipped = quick && values.workloads === undefined ? ['scaling'] : [];
  const rounds = count('rounds', values.rounds);
  const options: Options = {
    quick,
    profile,
    urls,
    databases: pick('database', values.database ?? defaultDatabases, databaseNames),
    contenders: pick('contenders', values.contenders ?? (profile ? 'perdure' : undefined), contenderNames),
    workloads: standardWorkloads.filter((name) => picked.includes(name)),
    checks: checkNames.filter((name) => picked.includes(name) && !skipped.includes(name)),
    pace: {
      warmUps: count('warm-ups', values['warm-ups']) ?? (quick ? 1 : WARM_UPS),
      minRounds: rounds ?? (quick ? 2 : 5),
      maxRounds: rounds ?? 18,
      seconds: count('seconds', values.seconds) ?? (quick ? 1 : 7),
    },
    out: resolve(process.env.INIT_CWD ?? '.', values.out ?? resultsFolder),
  };
  if (profile && [options.databases, options.contenders, options.workloads, picked].some((list) => list.length !== 1)) {
    throw new Error('--profile needs one database, one contender and one timed workload, such as --workloads load.');
  }
  return options;
}

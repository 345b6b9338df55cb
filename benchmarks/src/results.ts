// The JSON that a run writes. It holds raw samples, from which every table, chart and target is worked out.
import type { ContenderName, DatabaseName } from './names.js';
import type { WorkloadName } from './workloads.js';

export interface Timing {
  readonly wallMs: number[];
  readonly cpuMs: number[];
  readonly checksums: { results?: string; stored?: string };
}

export type ByContender<T> = Partial<Record<ContenderName, T>>;

export interface Growth {
  readonly workload: WorkloadName;
  /** Each pair is for the smaller dataset, and for the one ten times its size. */
  readonly timings: readonly Timing[];
  readonly heapBytes?: readonly number[];
}

export interface DatabaseResults {
  readonly database: DatabaseName;
  readonly version: string;
  readonly ownServer: boolean;
  readonly workloads: Partial<Record<WorkloadName, ByContender<Timing>>>;
  /** Bytes for each entity. */
  heap?: ByContender<{ review: number; book: number }>;
  coldStart?: Record<'knex' | 'perdure', Timing>;
  scaling?: { readonly smallerAuthors: number; readonly growth: Growth[] };
}

export interface Results {
  readonly command: string;
  readonly date: string;
  readonly machine: string;
  readonly versions: Readonly<Record<string, string>>;
  readonly databases: DatabaseResults[];
}

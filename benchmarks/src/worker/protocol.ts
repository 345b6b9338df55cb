import type { Target } from '../contenders/contender.js';
import type { ContenderName } from '../names.js';
import type { WorkloadName } from '../workloads.js';

export interface Setup extends Target {
  readonly contender: ContenderName;
  readonly authors: number;
}

export interface Sample {
  readonly wallMs: number;
  /** User and system time of the contender's process, on all its threads. */
  readonly cpuMs: number;
  /** Of all that the workload gave back. */
  readonly checksum: string;
}

/** What the harness can ask of a contender's process. */
export interface Commands {
  open(setup: Setup): Promise<void>;
  time(workload: WorkloadName): Promise<Sample>;
  /** The bytes of heap that the workload's result and its open context hold. */
  weigh(workload: WorkloadName): Promise<number>;
  startProfile(): Promise<void>;
  /** Leaves out what was sampled outside the timed part. */
  writeProfile(file: string): Promise<void>;
  close(): Promise<void>;
}

export interface Request {
  readonly command: keyof Commands;
  readonly argument: unknown;
}

export type Reply = { readonly value: unknown } | { readonly error: string };

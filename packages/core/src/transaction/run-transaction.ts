import { TransactionError } from '../errors/index.js';
import type { EntityRecord } from '../context/entity-record.js';
import { flush } from '../flush/flush.js';
import { routedFrom } from '../session/routing.js';
import { Scope, type Environment } from '../session/scope.js';
import type { BeginOptions } from '../store/store.js';
import type { Deadline } from './deadline.js';
import { commitMemory, rollBackMemory } from './outcome.js';
import { Transaction } from './transaction.js';

export type Body<Result> = (scope: Scope) => Result | Promise<Result>;

export interface Attempt extends BeginOptions {
  readonly deadline?: Deadline | undefined;
  /** `repository` and `flush` begin with their first statement. A `flush` that is refused before it writes drops no change. */
  readonly startedBy: 'user' | 'repository' | 'flush';
  /** Receives the instances that a rollback detaches. */
  readonly onRollback?: (edited: EntityRecord[]) => void;
}

/** A result, and what to run once the context's queue is free again. */
export interface Committed<Result> {
  readonly result: Result;
  readonly callbacks: readonly (() => unknown)[];
}

/** Runs one transaction on a scope that has none. The caller has that scope's turn, or is alone in it. */
export function runTransaction<Result>(host: Scope, attempt: Attempt, body: Body<Result>): Promise<Committed<Result>> {
  return traced(transactionOn, host, attempt, body);
}

/** Runs a part of a transaction that can fail alone. The caller has the host's turn. */
export function runSavepoint<Result>(host: Scope, attempt: Attempt, body: Body<Result>): Promise<Result> {
  return traced(savepointOn, host, attempt, body);
}

function traced<Result, Outcome>(
  run: (host: Scope, attempt: Attempt, body: Body<Result>) => Promise<Outcome>,
  host: Scope,
  attempt: Attempt,
  body: Body<Result>,
): Promise<Outcome> {
  if (!host.tracing.isOn('transaction')) return run(host, attempt, body);
  const activity = { isolation: attempt.isolation, readOnly: attempt.readOnly, nested: host.transaction !== undefined };
  return host.tracing.trace('transaction', activity, () => run(host, attempt, body));
}

async function transactionOn<Result>(host: Scope, attempt: Attempt, body: Body<Result>): Promise<Committed<Result>> {
  const { context, environment } = host;
  const { store } = environment;
  const transaction = new Transaction(store.replica ? routedFrom(host) : store, attempt);
  const scope = new Scope(environment, context, host, transaction);
  if (attempt.startedBy !== 'flush') context.epoch++;
  let result: Result;
  try {
    result = await runUpToCommit(scope, attempt, body);
    await transaction.commit();
  } catch (error) {
    await scope.abort();
    await transaction.rollBack();
    if (attempt.startedBy !== 'flush' || transaction.wrote) {
      const edited = undoMemory(scope, 0);
      attempt.onRollback?.(edited);
    }
    context.forgetVersions();
    throw error;
  } finally {
    scope.leave();
    // What a replica gave must not answer a later find, which is meant for the primary.
    if (attempt.readOnly && store.replica) context.epoch++;
  }
  const { onEvent } = context.options;
  const publishing = commitMemory(context).map(
    ({ event, entity }) =>
      () =>
        onEvent?.(event, entity),
  );
  return { result, callbacks: [...publishing, ...transaction.afterCommit] };
}

async function savepointOn<Result>(host: Scope, attempt: Attempt, body: Body<Result>): Promise<Result> {
  const { context, environment } = host;
  const outer = host.transaction!;
  await flush(host, outer);
  const handle = await outer.begin();
  await handle.savepoint();
  const scope = new Scope(environment, context, host, new Transaction(environment.store, attempt, outer));
  const mark = context.journal.mark;
  scope.transaction!.journalMark = mark;
  try {
    const result = await runUpToCommit(scope, attempt, body);
    await scope.conclude(() => handle.releaseSavepoint());
    for (const callback of scope.transaction!.afterCommit) outer.afterCommit.push(callback);
    return result;
  } catch (error) {
    await scope.abort();
    // If the transaction around it has ended meanwhile, that one's rollback covers this part too.
    if (!host.isOver) {
      await scope.conclude(async () => {
        await handle.rollbackToSavepoint();
        undoMemory(scope, mark);
      });
    }
    throw error;
  } finally {
    scope.leave();
  }
}

function runUpToCommit<Result>(scope: Scope, { deadline, startedBy }: Attempt, body: Body<Result>): Promise<Result> {
  const transaction = scope.transaction!;
  transaction.checkDeadline = deadline?.check;
  const work = async (): Promise<Result> => {
    if (startedBy === 'user') await transaction.begin();
    scope.assertOpen();
    const result = await scope.enter(body);
    await scope.finish(() => {
      if (transaction.openJoins > 0) {
        throw new TransactionError(
          'The transaction ended while an inner transaction() call was still running. Await that call.',
        );
      }
      return flush(scope, transaction);
    });
    transaction.assertHealthy();
    // What ended it from above may have sent its ROLLBACK already.
    if (scope.isOver) scope.assertOpen();
    return result;
  };
  return deadline ? deadline.race(work(), (error) => transaction.cancel(error)) : work();
}

function undoMemory({ context, transaction, environment }: Scope, mark: number): EntityRecord[] {
  const edited = rollBackMemory(context, mark);
  for (const call of transaction!.bystanders) {
    try {
      call();
    } catch (error) {
      environment.warn(`A call made beside a transaction that rolled back could not be kept: ${String(error)}`);
    }
  }
  return edited;
}

/** The work is stored by now, so a callback that fails must not make the caller think otherwise. */
export async function runAfterCommit(
  environment: Environment,
  callbacks: Committed<unknown>['callbacks'],
): Promise<void> {
  for (const callback of callbacks) {
    try {
      await callback();
    } catch (error) {
      environment.warn(
        `The transaction committed, but a callback after it failed: ${String((error as Error | undefined)?.stack ?? error)}`,
      );
    }
  }
}

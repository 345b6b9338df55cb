import { TransactionError } from '../errors/index.js';
import { hasPendingWork } from '../flush/pending.js';
import type { Contexts } from '../session/contexts.js';
import { perform } from '../session/scope-operations.js';
import type { Scope } from '../session/scope.js';
import { Deadline } from './deadline.js';
import type { TransactionOptions } from './options.js';
import { CapturedInstances, isConflict, waitBeforeRetry } from './retries.js';
import {
  runAfterCommit,
  runSavepoint,
  runTransaction,
  type Attempt,
  type Body,
  type Committed,
} from './run-transaction.js';

/** One call of `transaction()`. */
interface Call<Result> {
  readonly contexts: Contexts;
  readonly options: TransactionOptions;
  readonly deadline: Deadline | undefined;
  readonly body: Body<Result>;
}

/** Joins, starts, suspends or refuses a transaction, as `propagation` says. `current` is the scope that the call is made in. */
export function transact<Result>(
  contexts: Contexts,
  current: Scope | undefined,
  options: TransactionOptions,
  body: Body<Result>,
): Promise<Result> {
  const call = { contexts, options, body, deadline: Deadline.of(options) };
  const run = (): Promise<Result> =>
    current?.transaction ? inTransaction(current, call) : outsideTransaction(current, call);
  return call.deadline ? withDeadline(call.deadline, run) : run();
}

async function withDeadline<Result>(deadline: Deadline, run: () => Promise<Result>): Promise<Result> {
  try {
    deadline.check();
    return await run();
  } finally {
    deadline.dispose();
  }
}

function inTransaction<Result>(current: Scope, call: Call<Result>): Promise<Result> {
  switch (call.options.propagation ?? 'required') {
    case 'required':
    case 'mandatory':
    case 'supports':
      return join(current, call);
    case 'nested':
      return nest(current, call);
    case 'requires-new':
      return start(undefined, call);
    case 'not-supported':
      return runWithout(undefined, call);
    case 'never':
      throw new TransactionError(`A call with propagation 'never' was made inside a transaction.`);
  }
}

function outsideTransaction<Result>(current: Scope | undefined, call: Call<Result>): Promise<Result> {
  switch (call.options.propagation ?? 'required') {
    case 'required':
    case 'requires-new':
    case 'nested':
      return start(current, call);
    case 'supports':
    case 'not-supported':
    case 'never':
      return runWithout(current, call);
    case 'mandatory':
      throw new TransactionError(`A call with propagation 'mandatory' was made outside any transaction.`);
  }
}

function assertSameIsolation(current: Scope, { isolation }: TransactionOptions): void {
  const running = current.transaction!.options.isolation;
  if (isolation === undefined || isolation === running) return;
  throw new TransactionError(
    `This call asks for '${isolation}', but the transaction that it is in runs at ${running ? `'${running}'` : "the database's default"}. ` +
      "Give the outer one the same isolation, or use propagation: 'requires-new'.",
  );
}

async function join<Result>(current: Scope, { options, deadline, body }: Call<Result>): Promise<Result> {
  const transaction = current.transaction!;
  current.assertOpen();
  assertSameIsolation(current, options);
  transaction.openJoins++;
  try {
    const work = (async (): Promise<Result> => current.enter(body))();
    return await (deadline ? deadline.race(work, (error) => transaction.cancel(error)) : work);
  } catch (error) {
    // Half of the inner work may be done, and it cannot be undone alone.
    transaction.fail(error);
    throw error;
  } finally {
    transaction.openJoins--;
  }
}

function nest<Result>(current: Scope, { options, deadline, body }: Call<Result>): Promise<Result> {
  if (current.isFlushing)
    throw new TransactionError('A savepoint flushes first, so a hook of a flush cannot make one.');
  assertSameIsolation(current, options);
  const outer = current.transaction!.options;
  const attempt: Attempt = {
    isolation: outer.isolation,
    readOnly: outer.readOnly || options.readOnly === true,
    deadline,
    startedBy: 'user',
  };
  return inTurn(current, deadline, () => runSavepoint(current, attempt, body));
}

/** The deadline also covers the wait for the turn. */
async function inTurn<Result>(
  scope: Scope,
  deadline: Deadline | undefined,
  task: () => Promise<Result>,
): Promise<Result> {
  if (!deadline || scope.isIdle) return scope.run(task);
  let begin!: () => void;
  const begun = new Promise<void>((resolve) => (begin = resolve));
  const work = scope.run(() => {
    deadline.check();
    begin();
    return task();
  });
  await deadline.race(Promise.race([begun, work]));
  return work;
}

async function start<Result>(
  host: Scope | undefined,
  { contexts, options, deadline, body }: Call<Result>,
): Promise<Result> {
  let retries = options.retries ?? 0;
  const captured = host && retries > 0 ? new CapturedInstances(host.context) : undefined;
  const attempt: Attempt = {
    isolation: options.isolation,
    readOnly: options.readOnly === true,
    deadline,
    startedBy: 'user',
    onRollback: captured?.onRollback,
  };
  let conflict: unknown;
  const checkedBody: Body<Result> = async (scope) => {
    const result = await body(scope);
    if (captured!.allReadAgain) return result;
    retries = 0;
    throw conflict;
  };
  const run = (scope: Scope): Promise<Committed<Result>> => {
    // A rollback also drops the changes that were waiting in the context, and the callback would not make them again.
    if (captured && hasPendingWork(scope.context)) retries = 0;
    captured?.beforeFirstAttempt();
    return runTransaction(scope, attempt, captured ? checkedBody : body);
  };

  const runWithRetries = async (): Promise<Committed<Result>> => {
    for (let failures = 1; ; failures++) {
      try {
        return await (host ? inTurn(host, deadline, () => run(host)) : contexts.inOwnContext(run, true));
      } catch (error) {
        if (failures > retries || !isConflict(error)) throw error;
        conflict = error;
      }
      await (deadline ? deadline.race(waitBeforeRetry(failures)) : waitBeforeRetry(failures));
    }
  };
  const { result, callbacks } = await (host || retries > 0
    ? contexts.track(runWithRetries)
    : contexts.inOwnContext(run));
  if (callbacks.length > 0) await runAfterCommit(contexts, callbacks);
  return result;
}

/** The deadline's own error speaks of a rollback. */
function leftRunning({ cause }: TransactionError): TransactionError {
  return new TransactionError(
    'This call was given up by its timeoutMs or signal. It had no transaction, so its writes stay and its callback ' +
      "may still be running. To stop and undo the work, use propagation 'required'.",
    cause === undefined ? {} : { cause },
  );
}

/** Each write commits by itself. What is still unwritten when the callback returns is flushed, in a transaction of its own. */
function runWithout<Result>(
  host: Scope | undefined,
  { contexts, options, deadline, body }: Call<Result>,
): Promise<Result> {
  const work: Body<Result> = async (scope) => {
    const running = (async (): Promise<Result> => scope.enter(body))();
    let expiry: TransactionError | undefined;
    const result = await (deadline?.race(running, (error) => (expiry = error)) ?? running).catch((error: unknown) => {
      throw expiry ? leftRunning(expiry) : error;
    });
    if (!options.readOnly) await perform(scope, (operations) => operations.flush());
    return result;
  };
  return host ? Promise.resolve(work(host)) : contexts.withContext(work);
}

let interrupted = false;

/** Turns the first Ctrl-C into an error at the next step, so that the databases of the run are dropped. */
export function watchForInterruption(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (interrupted = true));
}

export function throwIfInterrupted(): void {
  if (interrupted) throw new Error('Interrupted.');
}

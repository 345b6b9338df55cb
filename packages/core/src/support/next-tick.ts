/** Taken now, since fake timers in a user's tests replace it. */
export const nextTick: (callback: () => void) => void = process.nextTick.bind(process);

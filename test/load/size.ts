const soaking = process.env.PERDURE_SOAK === '1';

/** The first size under `npm test`, and the second under `npm run soak`. */
export const sized = <Size>(quick: Size, full: Size): Size => (soaking ? full : quick);

export const timeLimitMs = sized(300_000, 1_800_000);

/** Prints the figures of a run at full size. */
export function report(line: string): void {
  if (soaking) process.stderr.write(`${line}\n`);
}

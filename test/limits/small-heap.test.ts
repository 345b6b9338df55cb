import { join } from 'node:path';
import { startChild } from '../support/child.js';

it('refuses what is beyond each limit before any SQL, in a heap of 256 MB', async () => {
  const child = startChild(join(__dirname, 'oversized.ts'), {}, ['--max-old-space-size=256']);
  const outcomes = await child.next<{ name: string; limit: string; message: string }[]>();
  expect(outcomes).toHaveLength(15);
  expect(outcomes).toEqual(
    outcomes.map(({ name, limit }) => ({
      name,
      limit,
      error: 'InvalidQueryError',
      message: expect.stringContaining(limit),
      statements: 0,
    })),
  );
  // An error that quoted the input would flood the log.
  expect(outcomes.filter(({ message }) => message.length > 1000).map(({ name }) => name)).toEqual([]);
});

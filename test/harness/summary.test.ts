import { summarize } from '../../scripts/test-run/summary.js';

const counts = { passed: 7, failed: 0, skipped: 2, ranOn: { postgres: 3, mysql: 0, sqlite: 3 } };
const withMysql = (mysql) => ({
  postgres: { description: 'PostgreSQL 17' },
  mysql,
  sqlite: { description: 'embedded' },
});
const absent = withMysql({ reason: 'mariadbd is not on the PATH', wasAskedFor: false });

describe('the summary of npm test', () => {
  it('says which databases ran, and why one did not', () => {
    expect(summarize(counts, absent, false)).toEqual({
      ok: true,
      lines: [
        'postgres: ran 3 tests (PostgreSQL 17)',
        'mysql: did not run: mariadbd is not on the PATH',
        'sqlite: ran 3 tests (embedded)',
        '7 passed, 0 failed, 2 skipped',
      ],
    });
  });

  it.each([
    ['a test failed', { ...counts, failed: 1 }, absent, false],
    ['all databases are required and one is absent', counts, absent, true],
    ['all databases are required and no test used one', counts, withMysql({ description: 'MariaDB' }), true],
    ['a server that was named is not usable', counts, withMysql({ reason: 'refused', wasAskedFor: true }), false],
  ])('fails when %s', (_, testCounts, statuses, requireAll) => {
    const { ok, lines } = summarize(testCounts, statuses, requireAll);
    expect(ok).toBe(false);
    expect(lines.at(-1)).toBe('7 passed, 1 failed, 2 skipped');
  });
});

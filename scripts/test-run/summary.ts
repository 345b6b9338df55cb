import { databaseNames, type DatabaseName } from '../../test/support/databases.js';

export interface TestCounts {
  readonly passed: number;
  readonly failed: number;
  readonly skipped: number;
  /** How many tests ran, passing or not, in suites whose title ends in `on <database>`. */
  readonly ranOn: Readonly<Record<DatabaseName, number>>;
}

export type DatabaseStatus =
  { readonly description: string } | { readonly reason: string; readonly wasAskedFor: boolean };

export interface Summary {
  readonly lines: readonly string[];
  readonly ok: boolean;
}

/** Says which databases ran. One that had to run and did not counts as a failed test. */
export function summarize(
  counts: TestCounts,
  statuses: Readonly<Record<DatabaseName, DatabaseStatus>>,
  requireAll: boolean,
): Summary {
  let failed = counts.failed;
  const lines = databaseNames.map((name) => {
    const status = statuses[name];
    const unavailable = 'reason' in status;
    if (!unavailable && counts.ranOn[name] > 0)
      return `${name}: ran ${counts.ranOn[name]} tests (${status.description})`;
    const required = requireAll || (unavailable && status.wasAskedFor);
    if (required) failed++;
    return `${name}: ${required ? 'FAILED, as it ' : ''}did not run: ${unavailable ? status.reason : 'no test on it finished'}`;
  });
  return {
    lines: [...lines, `${counts.passed} passed, ${failed} failed, ${counts.skipped} skipped`],
    ok: failed === 0,
  };
}

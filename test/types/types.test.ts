import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { sep } from 'node:path';

const files = readdirSync(__dirname, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.test.ts'))
  .map((file) => file.replaceAll(sep, '/'));

describe('the compiler accepts', () => {
  let status;
  let errors;

  beforeAll(() => {
    const command = [require.resolve('typescript/bin/tsc'), '--project', '.', '--pretty', 'false'];
    const result = spawnSync(process.execPath, command, { cwd: __dirname, encoding: 'utf8', timeout: 240_000 });
    status = result.status;
    // An error starts at the margin, and its details are indented.
    errors = `${result.stdout}${result.stderr}`.split(/\n(?=\S)/).filter((error) => error.trim() !== '');
  }, 300_000);

  for (const file of files) {
    it(file, () => {
      expect(errors.filter((error) => error.startsWith(`${file}(`))).toEqual([]);
    });
  }

  it('all that the type tests import', () => {
    expect(errors.filter((error) => !files.some((file) => error.startsWith(`${file}(`)))).toEqual([]);
    // A compiler that was killed prints no errors.
    expect(status === 0).toBe(errors.length === 0);
  });
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as perdure from 'perdure';

it('lists every exported error in the manual, with its code', () => {
  const page = readFileSync(join(__dirname, '../../docs/errors.md'), 'utf8');
  const listed = [...page.matchAll(/^\| `([A-Z_]+)` +\| `(\w+)`/gm)].map(([, code, name]) => `${name} ${code}`);
  const exported = Object.entries<any>(perdure)
    .filter(([, value]) => value?.prototype instanceof perdure.PerdureError)
    .map(([name, ErrorClass]) => `${name} ${new ErrorClass([], {}).code}`);
  expect(listed.sort()).toEqual(exported.sort());
});

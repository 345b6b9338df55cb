// Each name is the same object by every route, so there is one copy of each class.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const everyday = require('perdure');
assert.equal(typeof everyday.PerdureError, 'function', 'perdure does not export PerdureError.');

for (const subpath of Object.keys(require('perdure/package.json').exports)) {
  if (subpath === './package.json') continue;
  const specifier = `perdure${subpath.slice(1)}`;
  const asModule = await import(specifier);
  for (const [name, value] of Object.entries(require(specifier))) {
    assert(asModule[name] === value, `An ES module cannot import ${name} from ${specifier}.`);
    assert(!(name in everyday) || everyday[name] === value, `${name} differs between perdure and ${specifier}.`);
  }
}

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { bare, useWorkbench } from '../migrations/support.js';
import { describeDatabases } from '../support/index.js';
import { useInstallation } from './installation.js';

const project = useInstallation();
const ENTITIES = `[defineEntity(class Book {}, { fields: { id: t.int().id().generated() } })]`;
const AS_MODULE = `import { defineConfig, defineEntity, t } from 'perdure';\nexport default defineConfig({ entities: ${ENTITIES} });\n`;
const AS_COMMONJS = `const { defineEntity, t } = require('perdure');\nmodule.exports = { entities: ${ENTITIES} };\n`;
const fromWindows = (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}`;
const done = (stdout: RegExp, code = 0) => ({ code, stdout: expect.stringMatching(stdout), stderr: '' });

describe('the perdure command', () => {
  it('takes a project from classes to a database, and from there to classes', async () => {
    const { run, write } = project({
      'db/perdure.config.ts': fromWindows(AS_MODULE),
      '.env': fromWindows('DATABASE_URL=sqlite:shop.db\n \n# A comment\n'),
    });
    const perdure = (line: string) => run(`${line} --config db/perdure.config.ts`);
    expect(await perdure('migration generate books')).toEqual(
      done(/^Wrote db.migrations.\d{14}_books.cjs.*\n.*"book" is missing/),
    );
    expect(await perdure('schema check')).toEqual(done(/"book" is missing/, 1));
    expect(await perdure('migration up --dry-run')).toEqual(
      done(/^-- \d+_books.cjs\npragma foreign_keys = off;\ncreate table "book" \([^]*\);\n/),
    );
    write(
      'db/migrations/9_rows.ts',
      `export const up = (knex: any) => knex('book').insert({ id: 1 }), down = async () => {};`,
    );
    expect(await perdure('migration up')).toEqual(done(/^Applied \d+_books.cjs\nApplied 9_rows.ts\n$/));
    expect(await perdure('migration down')).toEqual(done(/^Reverted 9_rows.ts\n$/));
    expect(await perdure('migration status')).toEqual(done(/^applied {2}\d+_books.cjs\npending {2}9_rows.ts\n$/));
    expect(await run('introspect --out src')).toEqual(done(/book.ts\n.*index.ts/));
    write('perdure.config.ts', `import { entities } from './src/index.js';\nexport default { entities };`);
    expect(await run('schema check')).toEqual(done(/matches/));
  }, 180_000);

  it.each([
    ['an ES module', { 'perdure.config.js': fromWindows(AS_MODULE), 'package.json': '{ "type": "module" }' }],
    ['CommonJS', { 'perdure.config.js': fromWindows(AS_COMMONJS) }],
    ['UTF-16', { 'perdure.config.ts': Buffer.from(fromWindows(AS_MODULE), 'utf16le') }],
  ])('reads a config in %s', async (_, files) => {
    expect(await project(files).run('diagram')).toEqual(done(/^erDiagram\n {2}"book" \{/));
  });

  it('takes the URL from the flag, the config, the environment and .env, in that order', async () => {
    const { run, write, cwd } = project({ '.env': 'DATABASE_URL=sqlite:file\nOTHER=sqlite:config' });
    const environment = { DATABASE_URL: 'sqlite:environment' };
    const used = async (line: string) => /database at .*[/\\](\w+)\./.exec((await run(line, environment)).stderr)?.[1];
    expect(await used('migration down')).toBe('environment');
    write('perdure.config.cjs', 'module.exports = { url: process.env.OTHER };');
    expect([await used('migration down'), await used('migration down --url sqlite:flag')]).toEqual(['config', 'flag']);
    expect(existsSync(join(cwd, 'flag'))).toBe(false);
  });

  it('has help for a command', async () => {
    expect(await project().run('migration generate --help')).toEqual(done(/<name>[^]*--allow-data-loss[^]*Exit codes/));
  });

  it('is not loaded with the library', async () => {
    const loaded = `require('perdure'); console.log(Object.keys(require.cache).filter((file) => /node_modules.(commander|dotenv|jiti)/.test(file)))`;
    expect(await project().node(loaded)).toEqual(done(/^\[\]\n$/));
  });
});

describe('a mistake gives one line, without a stack or a password', () => {
  const refused = (code: number, message: RegExp) => ({
    code,
    stdout: '',
    stderr: expect.stringMatching(new RegExp(`^(?!.*s3cret)[Ee]rror: .*${message.source}.*\\n$`)),
  });
  const config = (text: string) => ({ 'perdure.config.ts': text });

  it.each([
    ['no URL', {}, 'migration status', /--url.*DATABASE_URL/],
    ['an empty URL', { '.env': 'DATABASE_URL=sqlite::memory:' }, 'migration status --url=', /--url is empty/],
    ['a wrong URL', {}, 'migration status --url postgress://me:s3cret@127.0.0.1/shop', /must start with postgres/],
    ['a misspelt flag', {}, 'migration status --uri=postgres://me:s3cret@127.0.0.1/shop', /unknown option '--uri/],
    [
      'a code page',
      { '.env': Buffer.from('DATABASE_URL=sqlite:bücher', 'latin1') },
      'migration status',
      /read .env.*UTF-8/,
    ],
    ['no config', {}, 'diagram', /Create perdure.config.ts/],
    [
      'a config that does not parse',
      config(`export default { url: 'mysql://me:s3cret@127.0.0.1/shop' entities }`),
      'diagram',
      /Could not load perdure.config.ts.*:1:\d+/,
    ],
    [
      'a config that imports what is not there',
      config(`export { default } from './gone.js';`),
      'diagram',
      /Cannot find module '.\/gone.js'/,
    ],
    [
      'a misspelt option',
      config(`export default { migrations: { directroy: 'db' } };`),
      'diagram',
      /no option "migrations.directroy".*"directory"/,
    ],
    ['a wrong mapping', config(AS_MODULE.replace('.id().generated()', '')), 'diagram', /Book has no id/],
  ])('%s', async (_, files, line, message) => {
    const outcome = await project(files).run(line);
    expect({ ...outcome, stderr: outcome.stderr.replace(/\(Did you mean .*\n/, '') }).toEqual(refused(2, message));
  });

  it('a missing driver', async () => {
    const { run, remove } = project({}, { without: 'better-sqlite3' });
    expect(await run('migration status --url sqlite::memory:').finally(remove)).toEqual(
      refused(2, /npm install better-sqlite3/),
    );
  });

  it.each(['postgres', 'mysql'])('a %s server that cannot be reached', async (scheme) => {
    const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const url = `${scheme}://me:s3cret@127.0.0.1:${(server.address() as AddressInfo).port}/shop`;
    const outcome = await project()
      .run(`migration status --url ${url}`)
      .finally(() => server.close());
    expect(outcome).toEqual(refused(3, /Could not connect/));
  });
});

describeDatabases('a deployer that is killed', bare, (db) => {
  const bench = useWorkbench(db);

  it('leaves nothing behind, or on MySQL a lock that says so', async () => {
    const text = `exports.down = exports.up = async (knex) => {
      await knex.raw('create table one (n int)');
      if (process.env.HANG) await new Promise((resolve) => { console.log('halfway'); setTimeout(resolve, 60_000); });
    };`;
    bench.write('1.cjs', text);
    const deployer = project({ 'migrations/1.cjs': text }).start(`migration up --url ${db.url}`, { HANG: '1' });
    await once(deployer.stdout!, 'data');
    const waiting = bench.up().then(
      (runs) => runs.map(({ name }) => name).join(),
      (error) => error.message,
    );
    deployer.kill('SIGKILL');
    expect(await waiting).toMatch(db.name === 'mysql' ? /cut short and 1.cjs may be partly applied/ : /^1.cjs$/);
  });
});

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { KEYWORDS } from '../../packages/repository/src/derived/grammar.js';
import { collect } from '../queries/library.js';
import { Random } from '../queries/random/random.js';
import { describeDatabases } from '../support/index.js';
import { Client, entities, Order, Period } from './ambiguous-model.js';
import { randomName } from './random-names.js';
import { methodOf, refusalOf } from './support.js';

const random = new Random(4);
const names = [
  ...new Set([
    ...['Logged', 'IsPaid', 'Terms', 'OrderDate', 'Notes', 'Stays', 'Client', 'ClientOrders'].flatMap((path) =>
      Object.keys(KEYWORDS).map((keyword) => `findBy${path}${keyword}`),
    ),
    ...Array.from({ length: 1000 }, () => randomName(random)),
  ]),
].filter((name) => !/^(find|findAll|exists|delete|deleteAll)ById$/.test(name)); // These are built in.

/** For each name, the types of its parameters as the compiler prints them, or null if it cannot be called. */
function compile(): Map<string, string[] | null> {
  const script = join(__dirname, 'compile-names.mjs');
  const output = execFileSync(process.execPath, [script], { input: JSON.stringify(names), encoding: 'utf8' });
  return new Map(JSON.parse(output).map((types, index) => [names[index], types]));
}

function valueOf(type: string): unknown {
  if (type.startsWith('readonly ')) return [valueOf(type.slice('readonly '.length))];
  if (type.startsWith('PageRequest')) return { size: 1 };
  if (/^\w+Options</.test(type)) return {};
  if (type.includes('Period')) return new Period();
  if (/Client|Order/.test(type)) return 1;
  const samples = { string: 'open', '"open"': 'open', number: 1, boolean: true, Date: new Date(0) };
  return samples[/string|"open"|number|boolean|Date/.exec(type)[0]];
}

const isTrailing = (type) => /^(PageRequest|\w+Options)</.test(type);

/** The compiler cannot tell an entity or an embeddable from a value of a custom type, which has an order. */
const ordersAnObject = ({ message }) =>
  /(Than|ThanEqual|Between|Before|After) does not apply to \w+\.(client|referrer|orders|period|stays)\./.test(
    message,
  ) || message.includes('Order.period has no order');

describeDatabases('the compiler and the start-up parser', { entities, only: ['sqlite'] }, (db) => {
  let compiled;
  let refusals;
  let accepted;

  beforeAll(() => {
    compiled = compile();
    refusals = new Map(names.map((name) => [name, refusalOf(db.orm, Order, name)]));
    accepted = names.filter((name) => !refusals.get(name));
  }, 240_000);

  it('accept the same names', () => {
    const disagreements = names.flatMap((name) => {
      const refusal = refusals.get(name);
      if (!compiled.get(name)) return refusal ? [] : [`Only the compiler refuses ${name}`];
      return refusal && !ordersAnObject(refusal) ? [refusal.message] : [];
    });
    expect(disagreements).toEqual([]);
    expect(accepted.length).toBeGreaterThan(400);
    expect(names.filter((name) => !compiled.get(name)).length).toBeGreaterThan(400);
  });

  const call = (name, args) => {
    const result = methodOf(db.orm, Order, name)(...args);
    return name.startsWith('stream') ? collect(result) : result;
  };

  it('count the same arguments', async () => {
    for (const name of accepted) {
      const types = compiled.get(name);
      const count = types.filter((type) => !isTrailing(type)).length;
      await expect(call(name, [...types.map(valueOf), undefined])).rejects.toMatchObject({
        message: expect.stringContaining(`${name} takes ${count} argument`),
      });
    }
  });

  it('choose the same reading, so that values of the compiled types run', async () => {
    await db.orm.transaction((em) => em.persist(Object.assign(new Order(), { client: new Client() })));
    const failures = [];
    for (const name of accepted) {
      await call(name, compiled.get(name).map(valueOf)).catch((error) => {
        if (error.code !== 'UNBOUNDED_WRITE') failures.push(`${name}: ${error.message}`);
      });
    }
    expect(failures).toEqual([]);
  });
});

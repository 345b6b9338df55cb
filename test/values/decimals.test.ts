import fc from 'fast-check';
import { createRepository } from 'perdure';
import { describeDatabases } from '../support/index.js';
import { entities, Sample, toSample } from './samples.js';

function spell(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

describeDatabases('decimals', { entities }, (db) => {
  it.each([
    ['narrow', 15, 4],
    ['wide', 30, 6],
  ] as const)('that are %s compare, sort and sum exactly', async (name, precision, scale) => {
    const anyLength = fc.integer({ min: 1, max: precision }).chain((digits) => {
      const max = 10n ** BigInt(digits) - 1n;
      return fc.bigInt({ min: -max, max });
    });
    const units = fc.sample(anyLength, { numRuns: 200, seed: 7 });
    const samples = createRepository(db.orm, Sample);
    await samples.saveAll(units.map((value) => toSample({ [name]: spell(value, scale) })));

    const sorted = units.toSorted((a, b) => (a < b ? -1 : Number(a > b))).map((value) => spell(value, scale));
    expect((await samples.findAll({}, { sort: [name] })).map((sample) => sample[name])).toEqual(sorted);
    for (const bound of units.slice(0, 20)) {
      expect(await samples.count((s) => s[name].lt(spell(bound, scale)))).toBe(
        units.filter((value) => value < bound).length,
      );
    }
    const totals = await samples.aggregate({ sum: { sum: name }, min: { min: name }, max: { max: name } });
    const sum = units.reduce((total, value) => total + value);
    expect(totals).toEqual({ sum: spell(sum, scale), min: sorted[0], max: sorted.at(-1) });
  });

  it.each(['narrow', 'wide'] as const)('that are %s are not equal to a value with finer digits', async (name) => {
    const samples = createRepository(db.orm, Sample);
    await samples.save(toSample({ [name]: '0.1' }));
    const [above, below] = ['0.1000000000000000000001', '0.0999999999999999999999'];

    expect(await samples.count((s) => s[name].in([above, below]))).toBe(0);
    expect(await samples.count((s) => s[name].gte(above))).toBe(0);
    expect(await samples.count((s) => s[name].lte(below))).toBe(0);
    expect(await samples.count((s) => s[name].gt(below).and(s[name].lt(above)))).toBe(1);
    expect(await samples.count((s) => s[name].eq('0.10000000000'))).toBe(1);
  });
});

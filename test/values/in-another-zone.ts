// Run by time-zones.test.ts, in a process of its own: writes the samples to each URL, and checks what comes back.
import assert from 'node:assert/strict';
import { createOrm, createRepository, createSchema } from 'perdure';
import { entities, Sample, sampleRows, toSample, valuesOf } from './samples.js';

async function main(): Promise<void> {
  for (const url of process.argv.slice(2)) {
    const orm = await createOrm({ url, entities });
    await createSchema(orm);
    const samples = createRepository(orm, Sample);
    await samples.saveAll(sampleRows().map(toSample));
    assert.deepEqual((await samples.findAll({}, { sort: ['id'] })).map(valuesOf), sampleRows());
    for (const { instant, day } of sampleRows().filter((row) => row.instant)) {
      assert.equal(await samples.count({ instant, day }), 1);
    }
    // The process has to end by itself after this.
    await orm.close();
  }
  console.log(new Date('2024-01-01T00:00:00Z').getTimezoneOffset());
}

void main();

// A process of service.test.ts. It runs transactions whose queries keep changing shape, and reports its heap as it goes.
import { allOf, createOrm, createRepository, spec } from 'perdure';
import { entities, Note, Visitor } from './visitors.js';

const { url, transactions, shapes } = JSON.parse(process.argv[2]!) as {
  url: string;
  transactions: number;
  shapes: number;
};
const [WORKERS, SAMPLES] = [4, 10];

/** A shape lasts for a few steps, and never comes back. */
function filterOf(step: number) {
  const conditions = [...Math.floor((step * shapes) / transactions).toString(6)].map((digit) =>
    spec(Visitor, (v) =>
      [
        () => v.visits.gt(-1 - step),
        () => v.visits.lte(step),
        () => v.name.ne(`other ${step}`),
        () => v.name.startsWith('visitor'),
        () => v.id.notIn(Array.from({ length: 1 + (step % 50) }, (_, index) => -1 - index)),
        () => v.notes.none((note) => note.text.eq(`other ${step}`)),
      ][Number(digit)]!(),
    ),
  );
  return allOf(conditions);
}

async function main(): Promise<void> {
  const orm = await createOrm({ url, entities, pool: { max: WORKERS } });
  const visitors = createRepository(orm, Visitor);
  await visitors.saveAll(Array.from({ length: WORKERS }, (_, id) => new Visitor(id, `visitor ${id}`)));
  // One signal for the life of the process, as a service has for its shutdown.
  const { signal } = new AbortController();
  const givenUp = new Error('given up');

  const visit = (id: number, step: number) =>
    orm
      .transaction(
        async () => {
          const load = step % 4 === 0 ? (['notes'] as const) : [];
          const [visitor] = await visitors.findAll(filterOf(step).and({ id }), { load });
          visitor!.visits++;
          if (step % 4 === 0) visitor!.notes = [new Note(`note ${step}`, visitor!)];
          if (step % 10 === 0) await visitors.flush().then(() => Promise.reject(givenUp));
        },
        { isolation: 'read committed', ...(step % 3 === 0 && { signal, timeoutMs: 600_000 }) },
      )
      .catch((error) => (error === givenUp ? undefined : Promise.reject(error)));

  const heap: number[] = [];
  let step = 0;
  for (let sample = 1; sample <= SAMPLES; sample++) {
    const work = async (_: unknown, id: number) => {
      while (step < (transactions * sample) / SAMPLES) {
        const own = step++;
        await (own % 7 === 0 ? orm.withContext(() => visit(id, own)) : visit(id, own));
      }
    };
    await Promise.all(Array.from({ length: WORKERS }, work));
    globalThis.gc!();
    heap.push(process.memoryUsage().heapUsed);
  }
  await orm.close();
  process.send!(heap);
}

void main();

import fc from 'fast-check';

const weights = {
  create: 9,
  persist: 2,
  edit: 5,
  recode: 3,
  link: 10,
  unlink: 4,
  remove: 3,
  merge: 5,
  detach: 2,
  refresh: 2,
  query: 4,
  flush: 3,
};

/** The numbers choose among whatever there is when the step runs, so a history stays valid while it shrinks. */
export interface Command {
  name: keyof typeof weights;
  picks: number[];
  /** Chooses without regard to what will be refused. */
  careless: boolean;
}

/** A transaction, or a savepoint inside one. */
export interface Block {
  steps: (Command | Block)[];
  end: 'commit' | 'rollback' | 'rollback, save again';
  careless: boolean;
}

/** One transaction with a context of its own, or several that share one. */
export type Session = { own: Block } | { shared: Block[] };

export interface History {
  /** Whether it starts with two teams that have a little of everything. */
  seeded: boolean;
  sessions: Session[];
}

export const commandNames = Object.keys(weights) as Command['name'][];

/** Shrinks towards the first. */
const weighted = <T>(entries: [T, number][]) =>
  fc.constantFrom(...entries.flatMap(([value, weight]) => Array<T>(weight).fill(value)));
const careless = weighted([
  [false, 7],
  [true, 1],
]);
const command: fc.Arbitrary<Command> = fc.record({
  name: fc.noBias(weighted(Object.entries(weights) as [Command['name'], number][])),
  picks: fc.array(fc.noBias(fc.nat(59)), { minLength: 6, maxLength: 6 }),
  careless: fc.noBias(careless),
});

function block(depth: number): fc.Arbitrary<Block> {
  const step =
    depth === 0 ? command : fc.oneof({ arbitrary: command, weight: 11 }, { arbitrary: block(depth - 1), weight: 1 });
  return fc.record({
    steps: fc.array(step, { maxLength: 4 + 3 * depth, size: 'max' }),
    end: fc.noBias(
      weighted<Block['end']>([
        ['commit', 4],
        ['rollback', 1],
        ['rollback, save again', 1],
      ]),
    ),
    careless: fc.noBias(careless),
  });
}

const session = fc.oneof(
  fc.record({ own: block(2) }),
  fc.record({ shared: fc.array(block(2), { minLength: 1, maxLength: 2 }) }),
);

export const histories: fc.Arbitrary<History> = fc.record({
  seeded: fc.noBias(
    weighted([
      [false, 1],
      [true, 4],
    ]),
  ),
  sessions: fc.array(session, { minLength: 1, maxLength: 3 }),
});

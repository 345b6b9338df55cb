import { isDeepStrictEqual } from 'node:util';
import type { Command } from '../history.js';
import { classes } from '../league.js';
import { forecastFlush, type Forecast } from '../model/flush.js';
import type { Instance } from '../model/instance.js';
import * as operations from '../model/operations.js';
import { labelsOf, type Rows } from '../model/rows.js';
import {
  holderOf,
  kindOf,
  kinds,
  oppositeOf,
  sides,
  sidesOf,
  targetOf,
  type Kind,
  type Side,
} from '../model/schema.js';
import { checkProperties, same } from './checks.js';
import { Abort, type User } from './user.js';

/** There was nothing to do the command to. */
class Idle extends Error {}
const idle = new Idle();

/** One command, as it runs. */
class Step {
  #used = 0;

  constructor(
    readonly user: User,
    readonly command: Command,
  ) {}

  get model() {
    return this.user.model;
  }

  pick<T>(choices: readonly T[]): T {
    if (choices.length === 0) throw idle;
    const { picks } = this.command;
    return choices[picks[this.#used++ % picks.length] % choices.length];
  }

  /** A managed instance, found if need be; now and then one from outside the context. */
  async subject(
    among: Kind[],
    property?: string,
    outsiders = this.pick([false, false, false, true]),
  ): Promise<Instance> {
    const { model } = this;
    const outside = model
      .all()
      .filter(
        (instance) =>
          outsiders &&
          among.includes(instance.kind) &&
          instance.has(property ?? 'label') &&
          (instance.state === 'new' ||
            (instance.state === 'detached' &&
              (this.command.careless || operations.merge(model, [instance]).errors.size === 0))),
      );
    if (outside.length > 0) return this.pick(outside.reverse());
    const labels = new Set([...model.rows.keys(), ...model.inContext().map(({ label }) => label)]);
    return this.managed(
      this.pick(
        [...labels].filter((label) => among.includes(kindOf(label)) && model.current(label)?.state !== 'removed'),
      ),
      property,
    );
  }

  async managed(label: string, property?: string): Promise<Instance> {
    const known = this.model.current(label);
    if (known?.has('label') && known.has(property ?? 'label') && (!known.outdated || !this.model.rows.has(label)))
      return known;
    return this.user.find(label, kindOf(label), property ? [property] : []);
  }

  /** Edits one side of a relation, and every other time the opposite side too. */
  setLink(holder: Instance, side: Side, other: Instance, present: boolean): void {
    this.user.setLink(holder, side, other, present);
    const opposite = oppositeOf(side);
    if (opposite && other.has(opposite.property) && !other.outdated && this.pick([false, true]))
      this.user.setLink(other, opposite, holder, present);
  }

  async operate(
    name: 'persist' | 'remove' | 'detach' | 'refresh' | 'merge',
    preferred: (instance: Instance) => boolean,
  ): Promise<void> {
    const { model, command } = this;
    const predict = (root: Instance) =>
      name === 'merge' ? operations.merge(model, [root]) : operations[name](model, root);
    const candidates = model
      .all()
      .filter((instance) => command.careless || (preferred(instance) && predict(instance).errors.size === 0));
    const root = this.pick(candidates.reverse());
    // Whether a deleted row can be inserted again depends on what was loaded. Example tests cover that.
    if (name === 'persist' && model.reach([root], 'persist').some(model.wasDeleted)) throw idle;
    await this.user.operate(name, [root], predict(root));
  }
}

const isManaged = ({ state }: Instance) => state === 'managed';

const commands: Record<Command['name'], (step: Step, user: User) => Promise<unknown>> = {
  async create(step, user) {
    let kind = step.pick<Kind>([...kinds, 'player']);
    if (
      kind === 'player' &&
      !step.model.all().some((one) => one.kind === 'team' && step.model.rows.has(one.label)) &&
      !step.model.inContext().some((one) => one.kind === 'team')
    )
      kind = 'team';
    const side = sides.find((one) => targetOf(one) === kind && one.cascades.includes('persist'));
    const cascaded = side !== undefined && step.pick([true, false]);
    const holder =
      cascaded || kind === 'player'
        ? await step.subject([holderOf(side!)], cascaded ? side!.property : undefined)
        : undefined;
    const instance = user.make(kind);
    if (cascaded) return step.setLink(holder!, side, instance, true);
    if (holder) step.setLink(instance, oppositeOf(side!)!, holder, true);
    if (kind === 'team' && step.pick([false, true])) {
      const captain = user.make('player');
      step.setLink(instance, sides[1], captain, true);
      user.setLink(
        instance,
        sidesOf('team').find(({ property }) => property === 'captain')!,
        captain,
        true,
      );
    }
    return user.operate('persist', [instance], operations.persist(step.model, instance));
  },

  async edit(step, user) {
    user.set(await step.subject(kinds), 'score', user.next());
  },

  /** Gives a row the unique value of another, which gets a fresh one, or the first one's, or carelessly keeps it. */
  async recode(step, user) {
    const kind = step.pick<Kind>(['team', 'player']);
    const [first, second] = [await step.subject([kind]), await step.subject([kind], undefined, false)];
    const [own, taken] = [first.object.code, second.object.code];
    user.set(first, 'code', first.label === second.label || taken === null ? 100 + user.next() : taken);
    if (first.label === second.label) return;
    if (step.command.careless && step.pick([true, false])) return;
    user.set(
      second,
      'code',
      (kind === 'team' && step.pick([true, true, false])) || step.command.careless ? own : 100 + user.next(),
    );
  },

  async link(step, user) {
    const side = step.pick(sides);
    const holder = await step.subject([holderOf(side)], side.property);
    const other = await step.subject([targetOf(side)], undefined, step.pick([false, false, false, false, true]));
    const child = side.of === 'child' ? holder : other;
    const moves = !side.relation.manyParents && step.model.rows.get(child.label)?.parents[side.relation.name].length;
    user.count(`${moves ? 'move' : 'link'} by ${holder.kind}.${side.property}`);
    step.setLink(holder, side, other, true);
  },

  async unlink(step, user) {
    const side = step.pick(sides);
    const holder = await step.subject([holderOf(side)], side.property);
    step.setLink(holder, side, step.pick(step.model.instancesIn(holder, side)), false);
    user.count(`unlink by ${holder.kind}.${side.property}`);
  },

  persist: (step) => step.operate('persist', ({ state }) => state === 'new' || state === 'removed'),
  merge: (step) =>
    step.operate(
      'merge',
      ({ state, edits }) =>
        state === 'new' || (state === 'detached' && (edits.size > 0 || step.command.picks[5] % 4 === 1)),
    ),
  detach: (step) => step.operate('detach', ({ state }) => state === 'managed' || state === 'removed'),
  refresh: (step) => step.operate('refresh', isManaged),

  async remove(step) {
    if (step.pick([false, true])) await step.subject(kinds, undefined, false);
    await step.operate('remove', isManaged);
  },

  /** A query must see the changes to its table. Whether it writes the others too is up to the ORM. */
  async query(step, user) {
    const { model } = step;
    const kind = step.pick(kinds);
    const load = sidesOf(kind).flatMap(({ property }) => step.pick([[], [property]]));
    const forecast = await prepareFlush(user, step.command.careless);
    // A flush that has nothing to send cannot be observed, so the model could not tell whether the query made one.
    if (forecast.errors.size === 0 && isDeepStrictEqual(forecast.rows, model.rows) && model.hasPendingWork())
      await flush(user, forecast);
    const writes = user.writes;
    user.say(`await em.findAll(${classes[kind].name}, {}, { load: [${load}] })`);
    const found = await user.em.findAll<any>(classes[kind], {}, { load } as any).catch(async (error) => {
      await user.expect('query', forecast.errors, () => Promise.reject(error));
      throw new Abort();
    });
    const table = (rows: Rows) => labelsOf(rows, kind).map((label) => [label, rows.get(label)!.values]);
    if (user.writes > writes) await user.flushing('query that flushes', () => {}, forecast);
    else if (forecast.errors.size === 0)
      same('The table that a query read without a flush', table(model.rows), table(forecast.rows));
    const instances = found.map((object) => model.instanceOf(object));
    model.discover();
    same('The result', instances.map(({ label }) => label).sort(), labelsOf(model.rows, kind));
    for (const instance of instances) checkProperties(model, instance);
  },

  flush: async (step, user) => flush(user, await prepareFlush(user, step.command.careless)),
};

function flush(user: User, forecast: Forecast): Promise<void> {
  user.say('await em.flush()');
  return user.flushing('flush', () => user.em.flush(), forecast);
}

export async function runCommand(user: User, command: Command): Promise<void> {
  try {
    await commands[command.name](new Step(user, command), user);
    user.count(`command ${command.name}`);
  } catch (error) {
    if (error !== idle) throw error;
    user.count('commands with nothing to act on');
  }
}

/** A careful user saves what has been linked and clears references to rows that will go, or most flushes would be refused. */
export async function prepareFlush(user: User, careless: boolean): Promise<Forecast> {
  const { model } = user;
  const forecast = forecastFlush(model);
  if (careless || forecast.errors.size === 0) return forecast;
  for (const instance of new Set(forecast.unsaved)) {
    const prediction = operations.merge(model, [instance]);
    if (prediction.errors.size === 0) await user.operate('merge', [instance], prediction);
  }
  for (const [label, relation] of forecastFlush(model).dangling) {
    const side = sides.find((one) => one.relation === relation && one.of === 'child');
    if (!side || relation.required || model.current(label)?.state === 'removed') continue;
    const holder = model.rows.has(label) ? await user.find(label, kindOf(label)) : model.current(label);
    if (holder) for (const other of model.instancesIn(holder, side)) user.setLink(holder, side, other, false);
  }
  return forecastFlush(model);
}

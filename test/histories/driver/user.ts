import { PerdureError, type EntityManager } from 'perdure';
import { classes } from '../league.js';
import type { Forecast } from '../model/flush.js';
import { slotOf, type Instance } from '../model/instance.js';
import { Model } from '../model/model.js';
import type { Prediction } from '../model/operations.js';
import type { Kind, Side } from '../model/schema.js';

/** How often each command and outcome occurred. */
export type Tally = Map<string, number>;

/** Ends a transaction or a savepoint with an error that the model foresaw. */
export class Abort extends Error {}

export function nameOf(error: unknown): string {
  if (!(error instanceof PerdureError)) throw error;
  return 'reason' in error ? `${error.name} ${error.reason}` : error.name;
}

/** Does each thing both to the real objects and to the model, and writes it down as code. */
export class User {
  readonly model = new Model();
  readonly script: string[] = [];
  em!: EntityManager;
  /** How many writes the ORM has sent. */
  writes = 0;
  #serial = 0;

  constructor(readonly tally: Tally) {}

  next = () => ++this.#serial;
  count = (what: string) => void this.tally.set(what, (this.tally.get(what) ?? 0) + 1);
  say = (line: string) => void this.script.push('  '.repeat(this.model.levels.length) + line);

  /** Later instances of a row have a letter after the label. */
  name(instance: Instance): string {
    const place = this.model
      .all()
      .filter(({ label }) => label === instance.label)
      .indexOf(instance);
    return instance.label + (place === 0 ? '' : String.fromCharCode(97 + place));
  }

  make(kind: Kind): Instance {
    const instance = this.model.add(new classes[kind](kind + this.next()));
    this.say(`${instance.label} = new ${classes[kind].name}('${instance.label}')`);
    if (kind === 'player') this.set(instance, 'code', 100 + this.next());
    return instance;
  }

  set(instance: Instance, property: string, value: number | null): void {
    this.say(`${this.name(instance)}.${property} = ${value}`);
    instance.note({ property, before: instance.object[property] ?? null, after: value });
    instance.object[property] = value;
  }

  /** Puts `other` into the property, or takes it out, unless that is so already. */
  setLink(holder: Instance, side: Side, other: Instance, present: boolean): void {
    const { property } = side;
    const members = this.model.instancesIn(holder, side);
    const place = members.findIndex(({ label }) => label === other.label);
    if (place >= 0 === present) return;
    const undone = holder.edits.get(slotOf({ property, member: side.many ? other.label : undefined }));
    // The model tells edits by row, so it would miss a change from one instance of a row to another.
    if (present && other.state === 'detached' && undone?.before === (side.many || other.label)) return;
    const path = `${this.name(holder)}.${property}`;
    if (side.many) {
      this.say(present ? `${path}.push(${this.name(other)})` : `${path}.splice(${place}, 1) // ${other.label}`);
      holder.note({ property, side, member: other.label, before: !present, after: present });
      if (present) holder.object[property].push(other.object);
      else holder.takenOut.add(this.model.instanceOf(holder.object[property].splice(place, 1)[0]));
    } else {
      this.say(`${path} = ${present ? this.name(other) : null}`);
      holder.note({ property, side, before: members[0]?.label ?? null, after: present ? other.label : null });
      holder.object[property] = present ? other.object : null;
    }
  }

  async find(label: string, kind: Kind, load: string[] = []): Promise<Instance> {
    const object = await this.em.find<any>(classes[kind], this.model.rows.get(label)!.id, { load } as any);
    if (!object) throw new Error(`${label} was not found`);
    const instance = this.model.instanceOf(object);
    if (instance.state !== 'managed') throw new Error(`find gave the ${instance.state} ${label}`);
    this.say(`${this.name(instance)} = await em.find(${label}, { load: [${load}] })`);
    this.model.discover();
    return instance;
  }

  /** Requires the outcome that the model foresees, and gives the name of the error if there is one. */
  async expect(what: string, errors: Set<string>, work: () => unknown): Promise<string | undefined> {
    let failure: { error: unknown } | undefined;
    try {
      await work();
    } catch (error) {
      failure = { error };
    }
    const outcome = failure && nameOf(failure.error);
    if (outcome ? !errors.has(outcome) : errors.size > 0) {
      const message = failure ? `${outcome} (${(failure.error as Error).message})` : 'success';
      throw new Error(`${what} gave ${message}, but the model has ${[...errors].join(' or ') || 'success'}`, {
        cause: failure?.error,
      });
    }
    this.count(`${what}: ${outcome ?? 'done'}`);
    if (outcome) this.say(`// ${outcome}`);
    return outcome;
  }

  async operate(
    operation: 'persist' | 'remove' | 'detach' | 'refresh' | 'merge',
    roots: Instance[],
    { errors, apply }: Prediction,
  ): Promise<void> {
    const { model, em } = this;
    this.say(`em.${operation}(${roots.map((root) => `${this.name(root)} /* ${root.state} */`).join(', ')})`);
    const what = `${operation} ${roots.length > 1 ? 'several' : model.stateOf(roots[0])}`;
    const failed = await this.expect(what, errors, () => em[operation](roots.map(({ object }) => object)));
    if (!failed)
      apply(({ kind, label }) => model.instanceOf(em.getReference<any>(classes[kind], model.rows.get(label)!.id)));
    model.discover();
  }

  /** Runs something that flushes. */
  async flushing(what: string, work: () => unknown, forecast: Forecast): Promise<void> {
    if (await this.expect(what, forecast.errors, work)) throw new Abort();
    this.flushed(forecast);
  }

  flushed(forecast: Forecast): void {
    for (const feature of forecast.features) this.count(`a flush ${feature}`);
    this.model.discover();
    this.model.flushed(forecast);
  }
}

import { defineEntity, t } from 'perdure';
import { z } from 'zod';
import { classNamed } from '../../mapping/support.js';
import type { Random } from '../../queries/random/random.js';

/* A model as plain data. `uid` stays through renames, and is the name of the class or the property. */

interface FieldType {
  readonly field: () => any;
  /** The value in row `n`. */
  readonly value: (n: number) => unknown;
  /** The types that it may change to, each with what a value then becomes. */
  readonly becomes?: Readonly<Record<string, (value: any) => unknown>>;
  readonly distinct?: boolean;
}

const same = (value) => value;
const text = (n) => `a'${n}?\\é🙂`;
const number = (n) => n + 1;

export const TYPES: Readonly<Record<string, FieldType>> = {
  int: {
    field: () => t.int(),
    value: number,
    distinct: true,
    becomes: { bigint: BigInt, float: same, wide: (n) => `${n}.0000`, long: String },
  },
  bigint: { field: () => t.bigint(), value: (n) => BigInt(n + 1), distinct: true, becomes: { text: String } },
  float: { field: () => t.float(), value: (n) => n + 1.25, distinct: true },
  money: {
    field: () => t.decimal(8, 2),
    value: (n) => `${n + 1}.50`,
    distinct: true,
    becomes: { wide: (value) => `${value}00`, text: same },
  },
  wide: {
    field: () => t.decimal(30, 4),
    value: (n) => `${n + 1}.5000`,
    distinct: true,
    becomes: { money: (value) => value.slice(0, -2) },
  },
  boolean: { field: () => t.boolean(), value: (n) => n % 2 === 0 },
  short: { field: () => t.string(20), value: text, distinct: true, becomes: { long: same, text: same } },
  long: { field: () => t.string(200), value: text, distinct: true, becomes: { short: same, text: same } },
  text: { field: () => t.text(), value: text, becomes: { long: same } },
  char: { field: () => t.char(12), value: (n) => `c${n}`, distinct: true, becomes: { short: same } },
  uuid: { field: () => t.uuid(), value: (n) => `0000000a-0000-4000-8000-00000000000${n}`, distinct: true },
  state: {
    field: () => t.enum(['new', "it's?"]),
    value: (n) => ['new', "it's?"][n % 2],
    becomes: { states: same, long: same },
  },
  states: {
    field: () => t.enum(['old', 'new', "it's?"]),
    value: (n) => ['new', "it's?"][n % 2],
    becomes: { state: same },
  },
  date: {
    field: () => t.date(),
    value: (n) => `2024-03-1${n}`,
    distinct: true,
    becomes: { timestamp: (day) => new Date(day) },
  },
  time: { field: () => t.time(), value: (n) => `13:05:0${n}.25`, distinct: true },
  timestamp: { field: () => t.timestamp(), value: (n) => new Date(1_700_000_000_120 + n * 1000), distinct: true },
  json: { field: () => t.json(z.unknown()), value: (n) => ({ n, text: text(n) }) },
  binary: { field: () => t.binary(), value: (n) => new Uint8Array([0, 255, 39, n]) },
};

export interface Field {
  uid: string;
  column: string;
  renamedFrom?: string;
  type: string;
  nullable: boolean;
  unique: boolean;
  index: boolean;
  /** The row whose value is the default. */
  default?: number;
  /** The least value that a check allows. */
  atLeast?: number;
  /** It has a generated column that doubles it. */
  doubled?: boolean;
}

export interface Relation {
  uid: string;
  column: string;
  renamedFrom?: string;
  target: string;
  nullable: boolean;
  onDelete: 'no action' | 'restrict' | 'cascade';
}

export interface Entity {
  uid: string;
  table: string;
  renamedFrom?: string;
  id: { type: 'int' | 'bigint'; column: string; renamedFrom?: string; generated: 'identity' | 'sequence' | undefined };
  fields: Field[];
  relations: Relation[];
  /** The targets of its many-to-many relations, by property. */
  links: Record<string, string>;
  /** The fields of an index over two columns. */
  pair?: [string, string];
  hasView: boolean;
}

export type Model = Entity[];

const ODD = ['', '', '', ' a?b', `'"`, '`${x}', '*/\n', 'Ü'];

export class ModelMaker {
  #count = 0;

  constructor(readonly random: Random) {}

  uid = (prefix: string) => `${prefix}${this.#count++}`;
  name = (prefix: string) => `${this.uid(prefix)}${this.random.pick(ODD)}x`;

  field(): Field {
    const { random } = this;
    const type = random.pick(Object.keys(TYPES));
    return {
      uid: this.uid('field'),
      column: this.name('c'),
      type,
      nullable: random.chance(40),
      unique: !!TYPES[type]!.distinct && random.chance(20),
      index: type !== 'json' && random.chance(20),
      default: random.chance(30) ? 7 : undefined,
      atLeast: type === 'int' && random.chance(60) ? 0 : undefined,
      doubled: type === 'int' && random.chance(50),
    };
  }

  /** A required one refers only to an entity before its own, so that rows can be inserted. */
  relation(model: Model, mayBeRequired: Model): Relation {
    const { random } = this;
    const target = random.pick(model);
    const nullable = !mayBeRequired.includes(target) || random.chance(50);
    const onDelete = random.pick(['no action', 'restrict', 'cascade'] as const);
    return { uid: this.uid('relation'), column: this.name('r'), target: target.uid, nullable, onDelete };
  }

  addEntity(model: Model): void {
    const { random } = this;
    const fields = random.list(2, 5, () => this.field());
    const generated = random.pick(['identity', 'identity', 'sequence', undefined] as const);
    const entity: Entity = {
      uid: this.uid('Entity'),
      table: this.name('t'),
      id: { type: random.pick(['int', 'bigint'] as const), column: 'id', generated },
      fields,
      relations: [],
      links: {},
      hasView: random.chance(25),
    };
    const earlier = [...model];
    model.push(entity);
    entity.relations = random.list(0, 2, () => this.relation(model, earlier));
    if (random.chance(30)) entity.links[this.uid('links')] = random.pick(model).uid;
  }

  model(): Model {
    const model: Model = [];
    this.random.list(2, 3, () => this.addEntity(model));
    return model;
  }
}

const when = (field, condition, modifier: string, ...args) => (condition ? field[modifier](...args) : field);
const named = (field, { column, renamedFrom }: Pick<Field, 'column' | 'renamedFrom'>) =>
  when(field.column(column), renamedFrom, 'renamedFrom', renamedFrom);

export function mappingsOf(model: Model, database: string) {
  const mark = database === 'mysql' ? '`' : '"';
  const quote = (name: string) => mark + name.replaceAll(mark, mark + mark) + mark;
  const classes = Object.fromEntries(model.map(({ uid }) => [uid, classNamed(uid)]));
  const entities = model.flatMap(({ uid, table, renamedFrom, id, ...entity }) => {
    const fields: any = { id: when(named(t[id.type]().id(), id), id.generated, 'generated', id.generated) };
    for (const field of entity.fields) {
      const type = TYPES[field.type]!;
      let mapped = named(type.field(), field);
      for (const modifier of ['nullable', 'unique', 'index']) mapped = when(mapped, field[modifier], modifier);
      fields[field.uid] = when(mapped, field.default, 'default', type.value(field.default ?? 0));
      if (field.doubled)
        fields[`${field.uid}Doubled`] = t
          .float()
          .nullable()
          .computed(`${quote(field.column)} * 2`)
          .index();
    }
    for (const relation of entity.relations) {
      const mapped = named(
        t.manyToOne(() => classes[relation.target]),
        relation,
      ).onDelete(relation.onDelete);
      fields[relation.uid] = when(mapped, relation.nullable, 'nullable');
    }
    for (const [name, target] of Object.entries(entity.links)) fields[name] = t.manyToMany(() => classes[target]);
    const checks = entity.fields.flatMap(({ column, atLeast }) =>
      atLeast === undefined ? [] : `${quote(column)} between ${atLeast} and 1000`,
    );
    const indexes = entity.pair ? [entity.pair] : [];
    const view = `select ${quote(id.column)} as id, ${quote(entity.fields[0]!.column)} as first from ${quote(table)} where ${quote(id.column)} > 0`;
    return [
      defineEntity(classes[uid], { table, fields, checks, indexes, ...(renamedFrom && { renamedFrom }) } as any),
      ...(entity.hasView
        ? [defineEntity(classNamed(`${uid}View`), { view, fields: { id: t[id.type]().id() } } as any)]
        : []),
    ];
  });
  return { classes, entities };
}

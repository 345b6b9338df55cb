import { TYPES, type Entity, type Field, type Model, type ModelMaker } from './model.js';

type Mutation = (entity: Entity, field: Field, model: Model, maker: ModelMaker, first: Entity | undefined) => unknown;

function rename(item: any, key: string, name: string): void {
  item.renamedFrom ??= item[key];
  item[key] = name;
}

const isNew = (field: Field, first: Entity | undefined) => !first?.fields.some(({ uid }) => uid === field.uid);

/** Each leaves a model that the rows of the first can be brought to, and back. */
const MUTATIONS: Record<string, Mutation> = {
  addField(entity, _, __, maker) {
    const field = maker.field();
    entity.fields.push({
      ...field,
      unique: field.unique && field.nullable && !field.default,
      default: field.nullable ? field.default : 7,
    });
  },
  dropField(entity, field, _, __, first) {
    // No value could be made up for `down`.
    const old = first?.fields.find(({ uid }) => uid === field.uid);
    if (entity.fields.length < 3 || field.renamedFrom || (old?.unique && (!old.nullable || old.default))) return;
    entity.fields = entity.fields.filter((each) => each !== field);
    entity.pair = undefined;
  },
  renameField: (_, field, __, maker, first) => isNew(field, first) || rename(field, 'column', maker.name('c')),
  reuseName(entity, field, _, maker, first) {
    if (isNew(field, first) || field.renamedFrom) return;
    entity.fields.push({ ...maker.field(), column: field.column, nullable: true, unique: false });
    rename(field, 'column', maker.name('c'));
  },
  retype(_, field, __, { random }, first) {
    const old = first?.fields.find(({ uid }) => uid === field.uid);
    const choices = Object.keys(TYPES[old?.type ?? '']?.becomes ?? {});
    if (choices.length === 0) return;
    field.type = random.pick(choices);
    if (field.type === 'long') Object.assign(field, { atLeast: undefined, doubled: false });
  },
  toggleNull(_, field) {
    if (field.nullable && field.unique) return;
    field.nullable = !field.nullable;
    if (!field.nullable) field.default ??= 8;
  },
  changeDefault(_, field, __, { random }, first) {
    if (isNew(field, first)) return;
    const wasNullable = first!.fields.find(({ uid }) => uid === field.uid)!.nullable;
    field.default = random.pick(wasNullable && !field.nullable ? [8, 9] : [undefined, 8, 9]);
  },
  toggleUnique: (_, field, __, ___, first) =>
    isNew(field, first) || (field.unique = !field.unique && !!TYPES[field.type]!.distinct),
  toggleIndex: (_, field) => (field.index = !field.index && field.type !== 'json'),
  changeCheck(entity, _, __, { random }) {
    for (const field of entity.fields) if (field.type === 'int') field.atLeast = random.pick([undefined, -1, -2]);
  },
  toggleComputed(entity) {
    for (const field of entity.fields) if (field.type === 'int') field.doubled = !field.doubled;
  },
  pairIndex(entity) {
    const [a, b] = entity.fields.filter(({ type }) => type !== 'json');
    entity.pair = b && !entity.pair ? [a!.uid, b.uid] : undefined;
  },
  renameTable: (entity, _, __, maker, first) => first && rename(entity, 'table', maker.name('t')),
  renameId: (entity, _, __, maker, first) => first && rename(entity.id, 'column', maker.name('id')),
  widenId: (entity) => (entity.id.type = 'bigint'),
  changeGenerator: (entity, _, __, { random }) =>
    (entity.id.generated = random.pick(['identity', 'sequence', undefined] as const)),
  addRelation: (entity, _, model, maker) => entity.relations.push(maker.relation(model, [])),
  dropRelation(entity, _, __, ___, first) {
    const isRequired = (uid: string) => first?.relations.some((old) => old.uid === uid && !old.nullable);
    entity.relations = entity.relations.filter(({ uid }) => isRequired(uid));
  },
  changeRelation({ relations: [relation] }, _, __, maker, first) {
    if (!relation || !first?.relations.some(({ uid }) => uid === relation.uid)) return;
    relation.onDelete = maker.random.pick(['no action', 'restrict', 'cascade'] as const);
    if (maker.random.chance(50)) relation.nullable = true;
    if (maker.random.chance(50)) rename(relation, 'column', maker.name('r'));
  },
  addLinks: (entity, _, model, maker) => (entity.links[maker.uid('links')] = maker.random.pick(model).uid),
  addView: (entity) => (entity.hasView = true),
  addEntity: (_, __, model, maker) => maker.addEntity(model),
};

export function mutated(first: Model, maker: ModelMaker): Model {
  const { random } = maker;
  const model = JSON.parse(JSON.stringify(first)) as Model;
  MUTATIONS.addField!(model[0]!, model[0]!.fields[0]!, model, maker, first[0]);
  random.list(8, 20, () => {
    const entity = random.pick(model);
    const mutation = random.pick([...Object.values(MUTATIONS), MUTATIONS.retype!, MUTATIONS.retype!]);
    mutation(
      entity,
      random.pick(entity.fields),
      model,
      maker,
      first.find(({ uid }) => uid === entity.uid),
    );
  });
  // Nulls would become a default of the new type, which the old one may not hold.
  for (const old of first.flatMap(({ fields }) => fields)) {
    const field = model.flatMap(({ fields }) => fields).find(({ uid }) => uid === old.uid);
    if (field && old.nullable && field.type !== old.type) field.nullable = true;
  }
  return model;
}

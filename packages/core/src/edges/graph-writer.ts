import { isLoaded } from '../context/unloaded.js';
import { MappingError } from '../errors/index.js';
import type { EntityClass, EntityType, Property } from '../metamodel/entity-type.js';
import { isPlainObject } from '../metamodel/keys.js';
import type { Metamodel } from '../metamodel/metamodel.js';
import { describeKind } from '../values/mismatch.js';
import { readChoice, wrongChoice, type Chosen } from './choice.js';
import { toJson } from './json-values.js';

type Data = Record<string, unknown>;

interface Owner {
  readonly name: string;
  readonly properties: ReadonlyMap<string, Property>;
}

/** What has been worked out for one choice of fields, or for none. */
interface Progress {
  readonly fields: Map<Owner, readonly Chosen[]>;
  readonly written: Map<unknown, Data>;
}

/** Turns one graph into JSON data, breadth first. It visits an entity once for each choice of fields that reaches it. */
export class GraphWriter {
  readonly #progress = new Map<object | undefined, Progress>();
  readonly #queue: (() => void)[] = [];

  constructor(private readonly metamodel: Metamodel) {}

  write(entities: unknown, choice: object | undefined): unknown {
    if (entities === null) return null;
    const top = (entity: unknown): Data =>
      this.#progressOf(choice).written.get(entity) ?? this.#enqueue(entity, choice);
    const data = Array.isArray(entities) ? entities.map(top) : top(entities);
    // The queue grows while it is read.
    for (const fill of this.#queue) fill();
    return data;
  }

  #progressOf(choice: object | undefined): Progress {
    let progress = this.#progress.get(choice);
    if (!progress) this.#progress.set(choice, (progress = { fields: new Map(), written: new Map() }));
    return progress;
  }

  #enqueue(entity: unknown, choice: object | undefined): Data {
    const type = this.#typeOf(entity);
    const data: Data = {};
    this.#progressOf(choice).written.set(entity, data);
    this.#queue.push(() => this.#fill(data, entity as Data, type, choice));
    return data;
  }

  #fill(data: Data, source: Data, owner: Owner, choice: object | undefined): Data {
    for (const [property, within] of this.#fieldsOf(owner, choice)) {
      if (choice === undefined && !isLoaded(source, property.name)) continue;
      const value = this.#valueOf(property, source[property.name], within);
      if (value !== undefined) data[property.name] = value;
    }
    return data;
  }

  #fieldsOf(owner: Owner, choice: object | undefined): readonly Chosen[] {
    const known = this.#progressOf(choice).fields;
    let fields = known.get(owner);
    if (!fields) known.set(owner, (fields = visibleFields(owner, choice)));
    return fields;
  }

  #valueOf(property: Property, value: unknown, within: object | undefined): unknown {
    if (value === null || value === undefined) return value;
    switch (property.kind) {
      case 'scalar':
        return toJson(property.type, value);
      case 'embedded':
        return this.#fill({}, value as Data, property, within);
      case 'elements':
        return (value as unknown[]).map((element) => this.#valueOf(property.element, element, within));
      case 'to-one':
        return this.#related(value, within);
      case 'to-many':
        return (value as unknown[]).map((member) => this.#related(member, within));
    }
  }

  #related(entity: unknown, choice: object | undefined): Data {
    const written = this.#progressOf(choice).written.get(entity);
    if (!written) return this.#enqueue(entity, choice);
    // A choice ends by itself. Without one, only the id can be repeated, or a cycle would never end.
    return choice === undefined ? this.#idFieldsOf(entity) : written;
  }

  #idFieldsOf(entity: unknown): Data {
    const data: Data = {};
    for (const property of this.#typeOf(entity).key.properties) {
      const value = (entity as Data)[property.name];
      if (property.hidden || value === undefined || value === null) continue;
      data[property.name] = property.kind === 'scalar' ? toJson(property.type, value) : this.#idFieldsOf(value);
    }
    return data;
  }

  #typeOf(entity: unknown): EntityType {
    const type = this.metamodel.typeOfInstance(entity);
    if (type) return type;
    if (typeof entity === 'object' && entity !== null && !isPlainObject(entity) && !Array.isArray(entity)) {
      this.metamodel.typeOf(entity.constructor as EntityClass);
    }
    throw new MappingError(
      `serialize takes entities, and met ${isPlainObject(entity) ? 'a plain object' : describeKind(entity)}. For a page, pass its content.`,
    );
  }
}

function visibleFields(owner: Owner, choice: object | undefined): Chosen[] {
  if (choice === undefined) {
    return [...owner.properties.values()]
      .filter((property) => !property.hidden)
      .map((property) => [property, undefined]);
  }
  const chosen = readChoice(owner.name, owner.properties, choice);
  const hidden = chosen.find(([property]) => property.hidden);
  if (hidden) throw wrongChoice(hidden[0], 'is hidden, so serialize never gives it. Leave it out, or remove hidden().');
  return chosen;
}

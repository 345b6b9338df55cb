import type { EntityType } from '../../metamodel/entity-type.js';
import { fieldsOnceDefinedFor } from '../define/define.js';
import type { EntityOptions } from '../define/options.js';
import { blankType, mistake, type Build, type EntityDraft, type Mapping, type TableDraft } from './draft.js';
import { defaultName } from './identifiers.js';
import { checkAssignable, superclassesOf } from './read-definitions.js';
import { addTable } from './tables.js';

/** Adds a type and its table for each entity, parents first and otherwise in the order given. */
export function addEntities(build: Build): void {
  const names = new Set<string>();
  for (const mapping of build.mappings.values()) {
    if (mapping.kind !== 'entity') continue;
    for (const each of [...superclassesOf(mapping.class).reverse(), mapping.class]) {
      const next = build.mappings.get(each);
      if (next?.kind !== 'entity' || build.entities.has(each)) continue;
      if (names.has(next.name)) {
        throw mistake(
          { entity: next.name },
          'is the name of two entities. Give one of them another with the "name" option.',
        );
      }
      names.add(next.name);
      build.entities.set(each, draftEntity(build, next));
    }
  }
}

function draftEntity(build: Build, mapping: Mapping): EntityDraft {
  const { parent, layers, fields } = inheritedBy(build, mapping);
  const type = blankType(build.nextId(), mapping.name, mapping.class, parent?.type);
  for (let above = parent; above; above = above.parent) above.type.family.push(type);

  const strategy = parent && strategyOf(build, mapping, parent.type.root);
  const sharesTable = strategy === 'single-table';
  checkPlaceOfOptions(mapping, parent, sharesTable);
  const table = parent && sharesTable ? parent.table : addEntityTable(build, mapping, parent);
  type.tables = [...new Set([...(parent?.type.tables ?? []), table.table])];

  for (const name of fields.keys()) {
    const site = { entity: mapping.name, property: name };
    checkAssignable(site, mapping.class, name);
    for (let above = parent; above; above = above.parent) {
      if (above.fields.has(name)) throw mistake(site, `is already mapped by ${above.type.name}. Map it only there.`);
    }
  }
  return { type, mapping, parent, layers, fields, table, sharesTable, own: new Map(), shadows: [], keyNameParts: [] };
}

function inheritedBy(build: Build, mapping: Mapping): Pick<EntityDraft, 'parent' | 'layers' | 'fields'> {
  const superclasses = superclassesOf(mapping.class);
  const parentAt = superclasses.findIndex((each) => build.entities.has(each));
  const between = parentAt < 0 ? superclasses : superclasses.slice(0, parentAt);
  const layers = [...between.flatMap((each) => build.mappings.get(each) ?? []).reverse(), mapping];
  const embeddable = layers.find((layer) => layer.kind === 'embeddable');
  if (embeddable) {
    throw mistake(
      { entity: mapping.name },
      `extends the embeddable ${embeddable.name}. Define that with defineMappedSuperclass.`,
    );
  }

  const fields = new Map(layers.flatMap((layer) => [...layer.fields]));
  for (const unlisted of between.filter((each) => !build.mappings.has(each))) {
    const property = fieldsOnceDefinedFor(unlisted).find((name) => !fields.has(name));
    if (property === undefined) continue;
    throw mistake(
      { entity: mapping.name, property },
      `would not be stored, as the mapped superclass ${unlisted.name} is not in "entities". Add its definition there.`,
    );
  }
  return { parent: parentAt < 0 ? undefined : build.entities.get(superclasses[parentAt]!), layers, fields };
}

function strategyOf(build: Build, mapping: Mapping, root: EntityType): 'single-table' | 'joined' {
  const { inheritance } = build.mappings.get(root.class)!.options;
  if (inheritance) return inheritance;
  throw mistake(
    { entity: mapping.name },
    `extends the entity ${root.name}, which does not say how subclasses are stored. Give ${root.name} the option ` +
      `inheritance: 'single-table' or 'joined'; or, if it has no rows of its own, define it with defineMappedSuperclass.`,
  );
}

function checkPlaceOfOptions({ name, options }: Mapping, parent: EntityDraft | undefined, sharesTable: boolean): void {
  const refuse = (keys: readonly (keyof EntityOptions<object>)[], reason: string): void => {
    const found = keys.find((key) => options[key] !== undefined && options[key] !== false);
    if (found) throw mistake({ entity: name }, `cannot have the option "${found}", as ${reason}. Remove the option.`);
  };
  if (parent) {
    const top = parent.type.root.name;
    refuse(['inheritance', 'discriminatorColumn', 'view'], `only ${top}, the top of its hierarchy, decides that`);
    if (sharesTable) refuse(['table', 'schema', 'renamedFrom', 'keyColumn'], `its rows are in the table of ${top}`);
  } else {
    refuse(['keyColumn'], 'it is not a joined subclass');
    if (!options.inheritance) {
      refuse(
        ['discriminatorColumn', 'discriminatorValue', 'abstract'],
        'it has no "inheritance" and extends no class in "entities"',
      );
    }
  }
  if (options.inheritance === 'joined') refuse(['view'], 'a joined hierarchy needs tables');
  if (options.view) refuse(['uniques', 'indexes', 'checks'], 'it is a view');
}

function addEntityTable(build: Build, { name, options }: Mapping, parent: EntityDraft | undefined): TableDraft {
  const site = { entity: name };
  const { view } = options;
  return addTable(build, site, {
    name: options.table ?? defaultName(build, site, 'table', [name]),
    schema: options.schema ?? parent?.table.table.schema,
    renamedFrom: options.renamedFrom,
    view: view === undefined ? undefined : { sql: view === true ? undefined : view },
  });
}

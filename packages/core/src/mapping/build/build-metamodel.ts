import { MappingError } from '../../errors/index.js';
import type { MappingFeatures, Metamodel } from '../../metamodel/metamodel.js';
import type { EntityDefinition } from '../define/define.js';
import type { EntityHooks } from '../define/options.js';
import type { NamingStrategy } from '../naming.js';
import { addBehaviour } from './behaviour.js';
import { indexForeignKeys } from './constraints.js';
import { addDiscriminator } from './discriminator.js';
import type { Build, TableDraft } from './draft.js';
import { addEntities } from './hierarchy.js';
import { namespaceKey } from './identifiers.js';
import { addKeys } from './keys.js';
import { toMetamodel } from './lookup.js';
import { settleNames } from './namespace.js';
import { addProperties, joinRelations } from './properties.js';
import { readDefinitions } from './read-definitions.js';
import { checkShape, HOOKS, NAMING } from './shapes.js';
import { assignSlots, slotsOf } from './slots.js';
import { addTableOptions } from './table-options.js';

export interface MetamodelOptions {
  readonly features: MappingFeatures;
  readonly naming?: NamingStrategy | undefined;
  /** Hooks for all entities. */
  readonly hooks?: EntityHooks | undefined;
}

/** Resolves the definitions against each other and against the database. Throws a `MappingError` at the first mistake. */
export function buildMetamodel(definitions: readonly EntityDefinition[], options: MetamodelOptions): Metamodel {
  const { features, naming = {}, hooks = {} } = options;
  if (!Array.isArray(definitions)) throw new MappingError('"entities" must be a list of what defineEntity returns.');
  checkShape({ entity: 'createOrm' }, NAMING, naming, '"naming"');
  checkShape({ entity: 'createOrm' }, HOOKS, hooks, '"hooks"');

  let lastId = 0;
  const build: Build = {
    features,
    naming,
    mappings: readDefinitions(definitions),
    entities: new Map(),
    tables: [],
    sequences: [],
    nativeEnums: new Map(),
    nameRequests: [],
    nextId: () => ++lastId,
  };
  addEntities(build);
  addKeys(build);
  const entities = [...build.entities.values()];
  for (const entity of entities) addProperties(build, entity);
  for (const entity of entities) if (entity.mapping.options.inheritance) addDiscriminator(build, entity);
  joinRelations(build);

  for (const entity of entities) {
    const { type, fields, own, shadows } = entity;
    assignSlots(type, [...[...fields.keys()].flatMap((name) => slotsOf(own.get(name)!)), ...shadows]);
    addTableOptions(build, entity);
    addBehaviour(entity, hooks);
  }
  for (const table of build.tables) indexForeignKeys(build, table);
  settleNames(build);
  numberTables(build.tables);
  return toMetamodel(build);
}

/** By name, so that processes agree on the order of writes however they list their entities. */
function numberTables(tables: TableDraft[]): void {
  const keyOf = ({ table }: TableDraft): string => namespaceKey(table.schema, table.name);
  tables.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  tables.forEach(({ table }, index) => (table.id = index));
}

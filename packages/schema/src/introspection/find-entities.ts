import type { Catalog, StoredTable } from '../catalog/catalog.js';
import { constraintsOf, labelOf, type ForeignKeyDescription, type QualifiedName } from '../description/description.js';
import { quotedTable } from '../diff/findings.js';
import { couldBeRelation, identifyingColumns } from '../diff/mappable.js';
import { includesAll, isSameSet } from '../diff/matching.js';
import type { Engine } from '../engines/engine.js';
import type { RunSql } from '../sql/rows.js';
import type { Entity, Link, Reference } from './model.js';
import { classNames, pascalCase, propertyNames, singular, wordsOf } from './names.js';
import { findViewKey, withTypesOfRows } from './probes.js';

/** Decides which tables become classes and which become many-to-many relations, and how they refer to one another. */
export async function findEntities(
  engine: Engine,
  run: RunSql,
  catalog: Pick<Catalog, 'tables' | 'views'>,
  warn: (message: string) => void,
): Promise<{ entities: Entity[]; links: Link[] }> {
  const views = catalog.views.map((view): StoredTable => ({ ...view, constraints: [], options: '' }));
  const linkTables = catalog.tables.filter((table) => isLink(engine, table, catalog.tables));
  const entities: Entity[] = [];
  const names = classNames();
  for (const stored of [...catalog.tables, ...views]) {
    if (linkTables.includes(stored)) continue;
    const isView = views.includes(stored);
    const table = engine.isLooselyTyped ? await withTypesOfRows(engine, run, stored) : stored;
    const key = isView ? await findViewKey(engine, run, table) : identifyingColumns(table);
    const objection = objectionTo(table, key, entities);
    if (objection !== undefined) {
      warn(`${quotedTable(table)} is left out: ${objection}.`);
      continue;
    }
    if (isView) warn(`The view ${quotedTable(table)} has no key. Its id is a guess from its rows: ${key.join(', ')}.`);
    const words = singular(wordsOf(table.name));
    const className = names.claim(
      pascalCase(words, 'table'),
      pascalCase([...wordsOf(table.schema ?? ''), ...words], 'table'),
    );
    entities.push({ table, isView, className, words, key, references: [], names: propertyNames(), properties: [] });
  }

  const entityOf = (name: QualifiedName): Entity | undefined => entities.find(({ table }) => isSameName(table, name));
  for (const entity of entities) addReferences(entity, entityOf, warn);
  const links = linkTables.flatMap((table): Link[] => {
    const [owner, inverse] = sidesOf(engine, table).map((key) => ({ key, target: entityOf(key.target)!, isId: false }));
    if (entityOf(owner!.key.target) && entityOf(inverse!.key.target)) return [{ table, sides: [owner!, inverse!] }];
    warn(`${quotedTable(table)} is left out, as is a table that it links.`);
    return [];
  });
  return { entities, links };
}

function isSameName(left: QualifiedName, right: QualifiedName): boolean {
  return left.schema === right.schema && left.name === right.name;
}

function objectionTo(table: StoredTable, key: readonly string[], others: readonly Entity[]): string | undefined {
  const names = table.columns.map(({ name }) => name.toLowerCase());
  const own = table.columns.filter(({ name }) => key.includes(name));
  if (key.length === 0) return 'an entity needs an id, and it has no key that could be one';
  if (
    own.some(({ storage, computed }) => computed !== undefined || storage.kind === 'json' || storage.kind === 'array')
  ) {
    return 'its key is computed, JSON or an array, which an id cannot be';
  }
  if ([table.name, ...names].some((name) => name === '' || name.endsWith(' '))) {
    return 'a name in it is empty or ends with a space, which no mapping allows';
  }
  const isTwin = ({ table: other }: Entity): boolean => labelOf(other).toLowerCase() === labelOf(table).toLowerCase();
  const hasTwins = new Set(names).size < names.length || others.some(isTwin);
  return hasTwins ? 'a name in it differs from another only in case, which no mapping allows' : undefined;
}

/** A mapping has no say in what happens to the links of the side that stores them: they go with it. */
function canStore({ restrictIsNoAction }: Engine, { onDelete }: ForeignKeyDescription): boolean {
  return onDelete === 'cascade' || onDelete === 'no action' || (onDelete === 'restrict' && restrictIsNoAction);
}

/** In the order of their columns, unless only the second can store the relation. */
function sidesOf(engine: Engine, table: StoredTable): ForeignKeyDescription[] {
  const position = ({ columns }: ForeignKeyDescription): number =>
    table.columns.findIndex(({ name }) => columns.includes(name));
  return constraintsOf(table, 'foreign key').sort(
    (a, b) => Number(canStore(engine, b)) - Number(canStore(engine, a)) || position(a) - position(b),
  );
}

/** It has two references and nothing else, and nothing refers to it. */
function isLink(engine: Engine, table: StoredTable, tables: readonly StoredTable[]): boolean {
  const [owner, inverse, ...more] = sidesOf(engine, table);
  if (!owner || !inverse || more.length > 0) return false;
  const names = table.columns.map(({ name }) => name);
  const refersWell = (key: ForeignKeyDescription): boolean => {
    const target = tables.find((each) => isSameName(each, key.target));
    return target !== undefined && couldBeRelation(key, table, target);
  };
  return (
    owner.columns.length + inverse.columns.length === names.length &&
    isSameSet([...owner.columns, ...inverse.columns], names) &&
    table.columns.every(({ nullable }) => !nullable) &&
    table.constraints.every(
      ({ kind, columns }) => (kind !== 'primary key' && kind !== 'unique') || isSameSet(columns, names),
    ) &&
    [owner, inverse].every(refersWell) &&
    canStore(engine, owner) &&
    owner.deferrable === inverse.deferrable &&
    !tables.some((other) => constraintsOf(other, 'foreign key').some(({ target }) => isSameName(target, table)))
  );
}

function addReferences(
  entity: Entity,
  entityOf: (name: QualifiedName) => Entity | undefined,
  warn: (message: string) => void,
): void {
  const { table, references } = entity;
  for (const key of constraintsOf(table, 'foreign key')) {
    const target = entityOf(key.target);
    if (!target || !couldBeRelation(key, table, target.table)) {
      warn(
        `The foreign key (${key.columns.join(', ')}) of ${quotedTable(table)} is mapped as plain fields. A relation needs ` +
          'columns of its own that refer to the id of a mapped table.',
      );
      continue;
    }
    if (references.some((other) => other.target === target && isSameSet(other.key.columns, key.columns))) continue;
    const isFree = !references.some(
      (other) => other.isId && other.key.columns.some((name) => key.columns.includes(name)),
    );
    const isId = includesAll(entity.key, key.columns) && isFree && !idLeadsTo(target, entity);
    references.push({ key, target, isId } satisfies Reference);
  }
}

/** An id cannot contain itself. */
function idLeadsTo(start: Entity, goal: Entity): boolean {
  const reached = new Set([start]);
  for (const entity of reached) for (const { isId, target } of entity.references) if (isId) reached.add(target);
  return reached.has(goal);
}

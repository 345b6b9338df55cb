import type { Column } from '../../metamodel/table.js';
import { addCheck, addIndex, addUnique } from './constraints.js';
import { mistake, type Build, type EntityDraft, type TableDraft } from './draft.js';
import { propertyAt } from './properties.js';
import { slotsOf } from './slots.js';

/** Adds the `uniques`, `indexes` and `checks` of an entity and of its mapped superclasses. */
export function addTableOptions(build: Build, entity: EntityDraft): void {
  const site = { entity: entity.type.name };
  for (const { options } of entity.layers) {
    for (const [option, add] of [
      ['uniques', addUnique],
      ['indexes', addIndex],
    ] as const) {
      for (const given of options[option] ?? []) {
        const wanted = 'fields' in given ? given : { fields: given };
        const columns = [...new Set(wanted.fields.flatMap((path) => columnsAt(entity, option, path)))];
        add(build, site, tableOf(entity, option, columns), columns, 'fields' in given ? given : {});
      }
    }
    for (const check of options.checks ?? []) {
      if (typeof check === 'string') addCheck(build, site, entity.table, check, undefined);
      else addCheck(build, site, entity.table, check.sql, check.name);
    }
  }
}

function columnsAt({ type }: EntityDraft, option: string, path: string): Column[] {
  return slotsOf(propertyAt({ entity: type.name }, `"${option}"`, type, path)).flatMap((property) => {
    if (property.kind === 'scalar' && property.column) return [property.column];
    if (property.kind === 'to-one' && property.join.kind === 'holder-columns') return property.join.foreignKey.columns;
    throw mistake(
      { entity: type.name, property: path },
      `has no column in the entity's table. Leave it out of "${option}".`,
    );
  });
}

function tableOf(entity: EntityDraft, option: string, columns: readonly Column[]): TableDraft {
  const { table } = entity;
  if (columns.every((column) => column.table === table.table)) return table;
  throw mistake(
    { entity: entity.type.name },
    `has fields in "${option}" that are in the table of a superclass. Name only fields of its own table.`,
  );
}

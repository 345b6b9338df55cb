import type { EntityManager } from 'perdure';
import type { ScratchDatabase } from '../../support/scratch-database.js';
import type { Instance } from '../model/instance.js';
import type { Model } from '../model/model.js';
import { linked, type Rows } from '../model/rows.js';
import { hasAssignedId, isVersioned, kindOf, relationsOf, scalarsOf, sidesOf } from '../model/schema.js';

export function same(what: string, actual: unknown, expected: unknown): void {
  const [left, right] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (left !== right) throw new Error(`${what} is ${left}, but the model has ${right}`);
}

// One statement for all tables, since a round trip costs more than the rows do.
const everyRow = `
  select label, concat(id, '') as id, version, score, code, concat(captain_id, '') as a, '' as b from team
  union all select label, concat(id, ''), version, score, code, concat(team_id, ''), concat(mentor_id, '') from player
  union all select label, concat(id, ''), version, score, null, concat(player_id, ''), '' from locker
  union all select label, concat(id, ''), null, score, null, concat(team_id, ''), '' from note
  union all select label, concat(id, ''), null, score, null, '', '' from tag
  union all select 'link', '', null, null, null, concat(player_id, ''), concat(tag_id, '') from player_tag`;

export async function checkTables(sql: ScratchDatabase['sql'], rows: Rows): Promise<void> {
  const line = (cells: unknown[]) => cells.map((cell) => String(cell ?? '')).join('|');
  const idOf = (label?: string) => label && rows.get(label)!.id;
  const expected = [...rows].flatMap(([label, { id, version, values, parents }]) => {
    const [a, b] = relationsOf(kindOf(label)).flatMap(({ name, manyParents }) =>
      manyParents ? [] : [idOf(parents[name][0])],
    );
    const links = (parents.tags ?? []).map((tag) => line(['link', '', '', '', '', id, tag]));
    return [line([label, id, version, values.score, values.code, a, b]), ...links];
  });
  const actual = (await sql(everyRow)).map((row) => line(Object.values(row)));
  const beyond = (lines: string[], others: string[]) => lines.filter((one) => !others.includes(one)).sort();
  same(
    'What differs in the tables (label|id|version|score|code|links)',
    beyond(actual, expected),
    beyond(expected, actual),
  );
  same('The number of rows', actual.length, expected.length);
}

export function checkInstances(model: Model, em: EntityManager): void {
  for (const instance of model.all()) {
    const { object, label, kind, state } = instance;
    same(`The state of ${label}`, em.stateOf(object), model.stateOf(instance));
    const row = model.rows.get(label);
    if (state === 'new') same(`The id of the new ${label}`, object.id, hasAssignedId(kind) ? label : undefined);
    else if (row) same(`The id of ${label}`, object.id, row.id);
    if (isVersioned(kind) && instance.has('version') && !(model.levels.length > 0 && model.wasMerged(instance))) {
      same(`The version of the ${state} ${label}`, object.version, state === 'new' ? undefined : instance.version);
    }
    for (const { property, side, member, after } of row || state === 'new' || state === 'managed'
      ? instance.edits.values()
      : []) {
      const labels = side && model.instancesIn(instance, side).map((other) => other.label);
      const shown = !labels ? object[property] : member ? labels.includes(member) : (labels[0] ?? null);
      same(`The edited ${label}.${property} ${member ?? ''}`, shown, after);
    }
    if (state === 'managed' && !instance.outdated) checkProperties(model, instance);
  }
}

/** Whatever a managed instance has loaded is what its row holds, or what the user made of it. */
export function checkProperties(model: Model, instance: Instance): void {
  const { object, label, kind } = instance;
  for (const property of scalarsOf(kind)) {
    if (instance.has(property))
      same(`${label}.${property}`, object[property], model.expectedValue(instance, { property }));
  }
  for (const side of sidesOf(kind)) {
    const { property } = side;
    if (!instance.has(property)) continue;
    const edited = [...instance.edits.values()].flatMap((edit) =>
      edit.side === side && edit.member ? [edit.member] : [],
    );
    const expected = side.many
      ? [...new Set([...linked(model.rows, label, side), ...edited])].filter((member) =>
          model.expectedValue(instance, { property, side, member }),
        )
      : [model.expectedValue(instance, { property, side })].filter(Boolean);
    // Until the flush, a collection has a removed member or not by when it was loaded.
    const staying = (labels: unknown[]) =>
      labels.filter((other) => model.current(other as string)?.state !== 'removed').sort();
    same(`${label}.${property}`, staying(model.labelsIn(instance, side)), staying(expected));
  }
}

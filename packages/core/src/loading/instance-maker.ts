import { stampRecord, UNLOADED, type EntityRecord } from '../context/entity-record.js';
import type { PersistenceContext } from '../context/persistence-context.js';
import { buildValue, toValue, writeSlot, type Fields } from '../context/property-access.js';
import type { Property } from '../metamodel/entity-type.js';
import type { Key, StoredValue } from '../metamodel/value-type.js';
import type { Row } from '../store/batches.js';
import { GeneratedCode } from '../support/generated-code.js';
import { relatedIn } from './overwrite.js';
import { leaveUnloaded } from './placeholders.js';
import type { RowPlan, ToOnePlan } from './row-plan.js';

/** Makes the instance for a row, with all but the to-ones in `plan.tiedLater`. */
export type InstanceMaker = (context: PersistenceContext, row: Row, offset: number, key: Key) => EntityRecord;

/** Generating takes as long as making about this many instances, which a short-lived process may never do. */
const GENERATE_AFTER = 100;

export function makeInstance(
  context: PersistenceContext,
  plan: RowPlan,
  row: Row,
  offset: number,
  key: Key,
): EntityRecord {
  if (plan.maker) return plan.maker(context, row, offset, key);
  if (++plan.made === GENERATE_AFTER) plan.maker = generateMaker(plan);

  const snapshot = plan.blankSnapshot.slice();
  for (const { property, at } of plan.scalars) snapshot[property.slot] = row[offset + at];
  const instance: Fields = plan.create();
  const record = stampRecord(instance, plan.type, key, snapshot);
  for (const property of plan.properties) {
    if (property.kind === 'scalar') instance[property.name] = toValue(property, snapshot[property.slot] as StoredValue);
    else if (property.kind === 'embedded') instance[property.name] = buildValue(property, snapshot);
    else if (property.join.kind !== 'holder-columns') leaveUnloaded(context, record, property);
    else if (plan.tiedAtOnce.has(property)) tie(context, record, plan.tiedAtOnce.get(property)!, row, offset);
    // This keeps the properties in mapping order. A setter of the class's own is spared the null.
    else if (!plan.type.create) instance[property.name] = null;
  }
  for (const { property } of plan.scalars) if (property.shadow) writeSlot(record, property, snapshot[property.slot]);
  return record;
}

export function tie(
  context: PersistenceContext,
  record: EntityRecord,
  toOne: ToOnePlan,
  row: Row,
  offset: number,
): void {
  const related = relatedIn(context, toOne, row, offset);
  record.snapshot[toOne.property.slot] = related;
  writeSlot(record, toOne.property, related);
}

/** The steps of `makeInstance`, with its loops unrolled. */
function generateMaker(plan: RowPlan): InstanceMaker | undefined {
  const code = new GeneratedCode();
  const use = code.constant.bind(code);
  const cells = plan.blankSnapshot.map(() => use(UNLOADED));
  for (const { property, at } of plan.scalars) cells[property.slot] = `row[offset + ${at}]`;

  const assignment = (property: Property): string => {
    const field = `instance[${use(property.name)}]`;
    if (property.kind === 'embedded') return `${field} = ${use(buildValue)}(${use(property)}, snapshot);`;
    const cell = `snapshot[${property.slot}]`;
    if (property.kind === 'scalar')
      return `${field} = ${property.type.plain ? cell : `${use(toValue)}(${use(property)}, ${cell})`};`;
    if (property.join.kind !== 'holder-columns') return `${use(leaveUnloaded)}(context, record, ${use(property)});`;
    const toOne = plan.tiedAtOnce.get(property);
    if (toOne) return `${field} = ${cell} = ${use(relatedIn)}(context, ${use(toOne)}, row, offset);`;
    return plan.type.create ? '' : `${field} = null;`;
  };
  return code.compile('context, row, offset, key', [
    `const snapshot = [${cells.join(', ')}];`,
    `const instance = ${use(plan.create)}();`,
    `const record = ${use(stampRecord)}(instance, ${use(plan.type)}, key, snapshot);`,
    ...plan.properties.map(assignment),
    ...plan.scalars
      .filter(({ property }) => property.shadow)
      .map(({ property }) => `${use(writeSlot)}(record, ${use(property)}, snapshot[${property.slot}]);`),
    'return record;',
  ]) as InstanceMaker | undefined;
}

import { isIdentical, isSlotEdited } from '../../context/edits.js';
import { UNLOADED, type EntityRecord } from '../../context/entity-record.js';
import type { EntityType, SlotProperty } from '../../metamodel/entity-type.js';
import { GeneratedCode } from '../../support/generated-code.js';
import { memoize } from '../../support/memoize.js';

/** True only for a stored record that has nothing to flush. False says that it needs a closer look. */
export type CleanCheck = (record: EntityRecord) => boolean;

const alwaysLookCloser: CleanCheck = () => false;
/** For fewer records, generating the check costs more than it saves. */
const FEWEST_RECORDS = 100;

/** The check for the records of one hierarchy, of which a context has `count`. */
export function cleanCheckFor(root: EntityType, count: number): CleanCheck {
  return count < FEWEST_RECORDS ? alwaysLookCloser : checkOfFamily(root);
}

const checkOfFamily = memoize((root: EntityType): CleanCheck => {
  if (root.family.length === 1) return generateCheck(root);
  const checkOf = memoize(generateCheck);
  return (record) => checkOf(record.type)(record);
});

function generateCheck(type: EntityType): CleanCheck {
  const code = new GeneratedCode();
  const use = code.constant.bind(code);
  const isSame = (property: SlotProperty): string => {
    if (property.kind === 'elements' || (property.kind === 'scalar' && (property.shadow || property.embeddedIn)))
      return `typeof known !== 'symbol' && !${use(isSlotEdited)}(record, ${use(property)})`;
    const read = property.shadow ? `record.shadows?.[${property.slot}]` : `instance[${use(property.name)}]`;
    if (property.kind === 'to-many') return `${use(isIdentical)}(${read}, known)`;
    if (property.kind === 'to-one' || property.type.plain) return `${read} === known`;
    const isUnchanged = `${use(property.type)}.isUnchanged(value, known)`;
    return `(value = ${read}, value == null ? known === null : known !== null && typeof known !== 'symbol' && ${isUnchanged})`;
  };
  const unloaded = use(UNLOADED);
  const check = code.compile('record', [
    'const { instance, snapshot } = record;',
    'let known, value;',
    ...type.slots.map(
      (property) => `if ((known = snapshot[${property.slot}]) !== ${unloaded} && !(${isSame(property)})) return false;`,
    ),
    'return true;',
  ]);
  return (check as CleanCheck | undefined) ?? alwaysLookCloser;
}

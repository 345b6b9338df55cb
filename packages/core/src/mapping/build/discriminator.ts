import type { Column } from '../../metamodel/table.js';
import type { StorageType, StoredValue } from '../../metamodel/value-type.js';
import { problemsOf } from '../../values/mismatch.js';
import { valueTypeFor } from '../../values/value-type-for.js';
import { mistake, type Build, type EntityDraft } from './draft.js';
import { defaultName } from './identifiers.js';
import { claimColumn } from './tables.js';

const TEXT_STORAGE: StorageType = { kind: 'string', length: 64 };

export function addDiscriminator(build: Build, root: EntityDraft): void {
  const members = root.type.family.map((type) => build.entities.get(type.class)!);
  const column = claimDiscriminator(build, root, members);
  const owners = new Map<StoredValue, string>();
  for (const member of members) {
    const value = storedValue(member, column);
    member.type.discriminator = { column, value };
    if (value === undefined) continue;
    const owner = owners.get(value);
    if (owner !== undefined) {
      throw mistake(
        { entity: member.type.name },
        `has the same "discriminatorValue" as ${owner}. Give each class its own.`,
      );
    }
    owners.set(value, member.type.name);
  }
}

/** A read-only field on the column decides its type; otherwise the values do. */
function claimDiscriminator(build: Build, root: EntityDraft, members: readonly EntityDraft[]): Column {
  const site = { entity: root.type.name };
  const name = root.mapping.options.discriminatorColumn ?? defaultName(build, site, 'column', ['discriminator']);
  const sample = members.map(({ mapping }) => mapping.options.discriminatorValue).find((value) => value !== undefined);
  const storage: StorageType =
    root.table.columns.get(name.toLowerCase())?.column.storage ??
    (typeof sample === 'number' ? { kind: 'int' } : TEXT_STORAGE);
  return claimColumn(build, root.table, name, {
    site,
    holder: root.type,
    role: 'discriminator',
    storage,
    nullable: false,
  });
}

function storedValue({ type, mapping }: EntityDraft, column: Column): StoredValue | undefined {
  const site = { entity: type.name };
  const { discriminatorValue: value, abstract } = mapping.options;
  if (abstract) {
    if (value !== undefined)
      throw mistake(site, 'is abstract, so no row has its "discriminatorValue". Remove one of the two.');
    if (type.family.length > 1) return undefined;
    throw mistake(site, 'is abstract, but no entity extends it. Add the definitions of its subclasses to "entities".');
  }
  if (value === undefined) {
    throw mistake(
      site,
      'needs a "discriminatorValue" to mark its rows with, or abstract: true if it has none of its own.',
    );
  }
  const valueType = valueTypeFor(column.storage);
  const [problem] = problemsOf(() => valueType.toStored(value));
  if (!problem) return valueType.toStored(value);
  throw mistake(site, `has a "discriminatorValue" that does not fit the column "${column.name}": ${problem.message}.`);
}

import { isDeepStrictEqual } from 'node:util';
import type { Column, Table } from '../../metamodel/table.js';
import { describeSite, mistake, type Build, type Claim, type Draft, type Site, type TableDraft } from './draft.js';
import { checkIdentifier, checkSchemaName } from './identifiers.js';

type TableOptions = Pick<Table, 'name' | 'schema' | 'renamedFrom' | 'view'>;

export function addTable(build: Build, site: Site, { name, schema, renamedFrom, view }: TableOptions): TableDraft {
  const table: Draft<Table> = {
    id: -1,
    name: checkIdentifier(build, site, 'table', name),
    schema: checkSchemaName(build, site, schema),
    renamedFrom,
    view,
    columns: [],
    primaryKey: [],
    foreignKeys: [],
    uniques: [],
    indexes: [],
    checks: [],
  };
  const draft: TableDraft = { table, site, columns: new Map() };
  build.tables.push(draft);
  return draft;
}

/** Gives the column of this name, which is added unless another field already has it and the two can share it. */
export function claimColumn(build: Build, draft: TableDraft, name: string, claim: Claim): Column {
  checkIdentifier(build, claim.site, 'column', name);
  let entry = draft.columns.get(name.toLowerCase());
  if (!entry) {
    const column: Draft<Column> = {
      id: build.nextId(),
      table: draft.table,
      name,
      renamedFrom: undefined,
      storage: claim.storage,
      nullable: claim.nullable,
      identity: false,
      default: undefined,
      computedSql: undefined,
    };
    entry = { column, claims: [] };
    draft.columns.set(name.toLowerCase(), entry);
    draft.table.columns.push(column);
  }
  const { column, claims } = entry;
  for (const earlier of claims) {
    const objection =
      column.name === name
        ? objectionToSharing(earlier, claim)
        : `It is spelled "${column.name}" there. Use one spelling, or another name.`;
    if (objection === undefined) continue;
    throw mistake(
      claim.site,
      `uses the column "${name}" of "${draft.table.name}", and so does ${describeSite(earlier.site)}. ${objection}`,
    );
  }
  claims.push(claim);
  settle(column, claims);
  return column;
}

function objectionToSharing(a: Claim, b: Claim): string | undefined {
  const roles = [a.role, b.role];
  if (!isDeepStrictEqual(a.storage, b.storage)) {
    return 'Their types differ. Give one of them another column, or both the same type.';
  }
  if (roles.includes('reader')) return undefined;
  if (roles.includes('discriminator')) {
    return 'It is the discriminator column. Mark the field readOnly(), or choose another "discriminatorColumn".';
  }
  if ((a.key || b.key) && roles.includes('relation')) {
    if (!a.generated && !b.generated) return undefined;
    return 'An id cannot both be generated and come from a relation. Remove generated(), or give the relation its own column.';
  }
  if (!a.holder.family.includes(b.holder) && !b.holder.family.includes(a.holder)) {
    const isAlike =
      a.refersTo === b.refersTo && a.computedSql === b.computedSql && isDeepStrictEqual(a.default, b.default);
    return isAlike
      ? undefined
      : 'Classes of one table share a column only if they map it alike. Give one of them another column.';
  }
  return a.role === 'relation' && b.role === 'relation'
    ? 'Two relations share only key columns. If they are two sides of one relation use mappedBy(); else give one another column.'
    : 'Only one field may write a column. Give one of them another column, or mark the plain field readOnly().';
}

/** The fields that write a column decide what it is; those that only read it decide if there are no others. */
function settle(column: Draft<Column>, claims: readonly Claim[]): void {
  const writers = claims.filter((claim) => claim.role !== 'reader');
  const deciding = writers.length > 0 ? writers : claims;
  column.nullable = !deciding.some((claim) => claim.key) && deciding.some((claim) => claim.nullable);
  column.identity = deciding.some((claim) => claim.generated === 'identity');
  column.default = deciding.find((claim) => claim.default)?.default;
  column.computedSql = deciding.find((claim) => claim.computedSql)?.computedSql;
  column.renamedFrom = claims.find((claim) => claim.renamedFrom)?.renamedFrom;
}

import { fitName, hashedName } from '../naming.js';
import { describeSite, mistake, type Build, type NameRequest, type Site } from './draft.js';
import { checkIdentifier, namespaceKey } from './identifiers.js';

/**
 * Checks that tables, sequences, constraints and indexes all have different names within a schema, which is the
 * strictest rule among the databases, and names those that have none. The order of the mappings has no effect.
 */
export function settleNames(build: Build): void {
  const taken = new Map<string, Site>();
  const take = (site: Site, what: string, schema: string | undefined, name: string): void => {
    const key = namespaceKey(schema, checkIdentifier(build, site, what, name));
    const owner = taken.get(key);
    if (owner) {
      throw mistake(
        site,
        `has the ${what} name "${name}", which ${describeSite(owner)} uses too. Give one of them another name.`,
      );
    }
    taken.set(key, site);
  };
  for (const { table, site } of build.tables) take(site, 'table', table.schema, table.name);
  for (const { sequence, site } of build.sequences) take(site, 'sequence', sequence.schema, sequence.name);

  const wanted = new Map<string, NameRequest[]>();
  for (const request of build.nameRequests) {
    const { subject, table, site, stem, suffix } = request;
    if (subject.name !== '') {
      take(site, suffix === '_idx' ? 'index' : 'constraint', table.schema, subject.name);
    } else {
      const key = namespaceKey(table.schema, fitName(stem, suffix));
      wanted.set(key, [...(wanted.get(key) ?? []), request]);
    }
  }
  for (const [key, requests] of wanted) {
    const isContested = requests.length > 1 || taken.has(key);
    for (const { subject, stem, suffix, identity } of requests) {
      subject.name = isContested ? hashedName(stem, suffix, identity) : fitName(stem, suffix);
    }
  }
}

import type { MappingFeatures } from '../../metamodel/metamodel.js';
import { textProblem } from '../../values/text.js';
import { fitName, snakeCase } from '../naming.js';
import { mistake, type Build, type Site } from './draft.js';

/** A name that goes to the database as it is. */
export function checkIdentifier(build: Build, site: Site, what: string, name: string): string {
  const { databaseName, maxIdentifierBytes } = build.features;
  if (textProblem(name) !== undefined || name.endsWith(' ')) {
    throw mistake(
      site,
      `has the ${what} name ${JSON.stringify(name)}, which not every database accepts. Choose another.`,
    );
  }
  if (Buffer.byteLength(name) > maxIdentifierBytes) {
    throw mistake(
      site,
      `has the ${what} name "${name}", which is longer than the ${maxIdentifierBytes} bytes that ${databaseName} allows. Shorten it.`,
    );
  }
  return name;
}

/** The naming strategy's answer, not yet cut to length. */
export function strategyName(build: Build, site: Site, what: 'table' | 'column', parts: readonly string[]): string {
  const name: unknown = (build.naming[what] ?? snakeCase)(parts);
  if (typeof name === 'string' && name !== '') return name;
  throw mistake(site, `got no ${what} name from the naming strategy. Make naming.${what} return text.`);
}

export function defaultName(build: Build, site: Site, what: 'table' | 'column', parts: readonly string[]): string {
  return fitName(strategyName(build, site, what, parts));
}

const FEATURES = {
  schemas: 'schemas',
  arrays: 'array columns',
  nativeEnums: 'named enum types',
  deferrableForeignKeys: 'deferrable foreign keys',
  deferrableUniques: 'deferrable unique constraints',
} satisfies Partial<Record<keyof MappingFeatures, string>>;

export function requireFeature(build: Build, site: Site, feature: keyof typeof FEATURES, advice: string): void {
  if (build.features[feature]) return;
  throw mistake(site, `needs ${FEATURES[feature]}, which ${build.features.databaseName} does not have. ${advice}`);
}

export function checkSchemaName(build: Build, site: Site, schema: string | undefined): string | undefined {
  if (schema === undefined) return undefined;
  requireFeature(build, site, 'schemas', 'Remove "schema".');
  return checkIdentifier(build, site, 'schema', schema);
}

/** Equal for two names that some database would take for the same. */
export function namespaceKey(schema: string | undefined, name: string): string {
  return JSON.stringify([schema ?? '', name.toLowerCase()]);
}

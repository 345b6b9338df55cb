export const databaseNames = ['postgres', 'mysql', 'sqlite'] as const;

export type DatabaseName = (typeof databaseNames)[number];
export type ServerName = Exclude<DatabaseName, 'sqlite'>;

export const urlVariables: Readonly<Record<ServerName, string>> = {
  postgres: 'PERDURE_TEST_POSTGRES_URL',
  mysql: 'PERDURE_TEST_MYSQL_URL',
};

export function configuredServerUrl(name: ServerName): string | undefined {
  const url = process.env[urlVariables[name]];
  return url === '' ? undefined : url;
}

/** SQLite, and each server whose URL is set. */
export const availableDatabases: readonly DatabaseName[] = databaseNames.filter(
  (name) => name === 'sqlite' || configuredServerUrl(name) !== undefined,
);

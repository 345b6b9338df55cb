export const databaseUrl = process.env['DATABASE_URL'] || 'sqlite:shop.db';

/** A migration holds the SQL of one database. A real service has one database, and so one folder. */
export function migrationsFor(url: string): string {
  if (url.startsWith('sqlite:')) return 'migrations/sqlite';
  return url.startsWith('postgres') ? 'migrations/postgres' : 'migrations/mysql';
}

export const databaseNames = ['postgres', 'mysql', 'sqlite'] as const;
export type DatabaseName = (typeof databaseNames)[number];

export const databaseTitles: Readonly<Record<DatabaseName, string>> = {
  postgres: 'PostgreSQL',
  mysql: 'MariaDB',
  sqlite: 'SQLite',
};

export const contenderNames = ['driver', 'perdure', 'knex', 'drizzle', 'typeorm', 'mikro-orm'] as const;
export type ContenderName = (typeof contenderNames)[number];

export const contenderTitles: Readonly<Record<ContenderName, string>> = {
  driver: 'Driver',
  perdure: 'Perdure',
  knex: 'Knex',
  drizzle: 'Drizzle',
  typeorm: 'TypeORM',
  'mikro-orm': 'MikroORM',
};

/** The contenders that track entities, and so have something to flush. */
export const contendersWithContext: readonly ContenderName[] = ['perdure', 'mikro-orm'];

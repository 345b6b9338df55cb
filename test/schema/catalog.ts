import type { TestDatabase } from '../support/index.js';

// The schema as each database's own catalog reports it, in one form.

async function column(
  db: TestDatabase,
  queries: Record<TestDatabase['name'], string>,
  table?: string,
): Promise<string[]> {
  const rows = await db.sql(queries[db.name], table === undefined ? [] : [table]);
  return rows.map((row) => String(Object.values(row)[0]));
}

/** Tables and views, sorted. */
export async function tablesOf(db: TestDatabase): Promise<string[]> {
  const names = await column(db, {
    postgres: `select table_name from information_schema.tables where table_schema = 'public'`,
    mysql: `select table_name from information_schema.tables where table_schema = database()`,
    sqlite: `select name from sqlite_schema where type in ('table', 'view') and name not glob 'sqlite_*'`,
  });
  return names.sort();
}

/** In order, with `?` after a nullable one. */
export function columnsOf(db: TestDatabase, table: string): Promise<string[]> {
  const standard = (schema: string) => `
    select concat(column_name, case is_nullable when 'YES' then chr(63) else '' end) from information_schema.columns
    where table_schema = ${schema} and table_name = ? order by ordinal_position`;
  return column(
    db,
    {
      postgres: standard(`'public'`),
      mysql: standard('database()').replace('chr(63)', 'char(63 using utf8mb4)'),
      sqlite: `select name || iif("notnull", '', char(63)) from pragma_table_xinfo(?) order by cid`,
    },
    table,
  );
}

export function primaryKeyOf(db: TestDatabase, table: string): Promise<string[]> {
  const standard = (schema: string) => `
    select k.column_name from information_schema.table_constraints c
    join information_schema.key_column_usage k using (constraint_schema, constraint_name, table_name)
    where c.constraint_type = 'PRIMARY KEY' and constraint_schema = ${schema} and table_name = ? order by k.ordinal_position`;
  return column(
    db,
    {
      postgres: standard(`'public'`),
      mysql: standard('database()'),
      sqlite: `select name from pragma_table_info(?) where pk > 0 order by pk`,
    },
    table,
  );
}

/** Sorted, each as `a,b -> target`. */
export async function foreignKeysOf(db: TestDatabase, table: string): Promise<string[]> {
  const keys = await column(
    db,
    {
      postgres: `
        select string_agg(a.attname, ',' order by k.place) || ' -> ' || target.relname from pg_constraint c
        join pg_class source on source.oid = c.conrelid join pg_class target on target.oid = c.confrelid
        cross join unnest(c.conkey) with ordinality k (number, place)
        join pg_attribute a on a.attrelid = c.conrelid and a.attnum = k.number
        where source.relname = ? group by c.oid, target.relname`,
      mysql: `
        select concat(group_concat(column_name order by ordinal_position), ' -> ', referenced_table_name)
        from information_schema.key_column_usage
        where table_schema = database() and table_name = ? and referenced_table_name is not null
        group by constraint_name, referenced_table_name`,
      sqlite: `select group_concat("from", ',' order by seq) || ' -> ' || "table" from pragma_foreign_key_list(?) group by id`,
    },
    table,
  );
  return keys.sort();
}

/** The names of the indexes that are not unique, sorted. */
export async function indexesOf(db: TestDatabase, table: string): Promise<string[]> {
  const names = await column(
    db,
    {
      postgres: `select indexname from pg_indexes where tablename = ? and indexdef not like 'CREATE UNIQUE%'`,
      mysql: `
        select distinct index_name from information_schema.statistics
        where table_schema = database() and table_name = ? and non_unique = 1`,
      sqlite: `select name from pragma_index_list(?) where not "unique"`,
    },
    table,
  );
  return names.sort();
}

/** The names of foreign keys, uniques and checks, sorted. */
export async function constraintsOf(db: TestDatabase, table: string): Promise<string[]> {
  const found = await column(
    db,
    {
      postgres: `select conname from pg_constraint c join pg_class t on t.oid = c.conrelid where relname = ? and contype in ('f', 'u', 'c')`,
      mysql: `
        select constraint_name from information_schema.table_constraints
        where table_schema = database() and table_name = ? and constraint_type <> 'PRIMARY KEY'`,
      sqlite: `select sql from sqlite_schema where name = ?`,
    },
    table,
  );
  return (
    db.name === 'sqlite' ? [...found[0]!.matchAll(/constraint ["`](.+?)["`]/g)].map((match) => match[1]!) : found
  ).sort();
}

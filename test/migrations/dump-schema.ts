import type { TestDatabase } from '../support/index.js';

/* The schema as each database's own catalog reports it, read without any of the code under test. */

const USER = `n.nspname !~ '^(pg_|information_schema$)'`;

// Each query gives the table, the constraint's name if it has one, and a description.
const QUERIES = {
  postgres: [
    `select c.relname, '', concat_ws(' ', c.relkind, n.nspname, a.attname, format_type(a.atttypid, a.atttypmod), a.attnotnull,
       a.attidentity, a.attgenerated, a.attcollation::regcollation, pg_get_expr(d.adbin, d.adrelid)) as text
     from pg_class c join pg_namespace n on n.oid = c.relnamespace
     join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
     left join pg_attrdef d on d.adrelid = c.oid and d.adnum = a.attnum where ${USER} and c.relkind in ('r', 'v')`,
    // PostgreSQL moves the casts of a list about each time that it reads one.
    `select c.relname, k.conname, case k.contype when 'c'
       then regexp_replace(pg_get_constraintdef(k.oid), '::[a-z ]+(\\[\\])*|[()]', '', 'g') else pg_get_constraintdef(k.oid) end
     from pg_constraint k join pg_class c on c.oid = k.conrelid join pg_namespace n on n.oid = c.relnamespace where ${USER}`,
    `select tablename, indexname, regexp_replace(indexdef, 'INDEX .* USING', 'INDEX') from pg_indexes where schemaname <> 'pg_catalog'`,
    `select viewname, '', definition from pg_views where schemaname = 'public'`,
    `select c.relname, t.tgname, 'trigger' as text from pg_trigger t join pg_class c on c.oid = t.tgrelid where not t.tgisinternal`,
    `select t.typname, '', string_agg(e.enumlabel, ',' order by e.enumsortorder) from pg_type t join pg_enum e on e.enumtypid = t.oid group by 1`,
    `select sequence_name, '', 'sequence' as text from information_schema.sequences`,
    `select nspname, '', 'schema' as text from pg_namespace n where ${USER}`,
  ],
  mysql: [
    `select table_name, '', concat_ws(' ', column_name, column_type, is_nullable, collation_name, column_default, extra,
       generation_expression, column_comment) from information_schema.columns where table_schema = database()`,
    `select table_name, index_name, concat(if(index_name = 'PRIMARY', 'key ', if(non_unique, 'index ', 'unique ')),
       group_concat(column_name, coalesce(sub_part, '') order by seq_in_index))
     from information_schema.statistics where table_schema = database() group by table_name, index_name, non_unique`,
    `select k.table_name, k.constraint_name, concat_ws(' ', group_concat(k.column_name, '>', k.referenced_column_name),
       k.referenced_table_name, r.delete_rule, r.update_rule)
     from information_schema.key_column_usage k join information_schema.referential_constraints r
       on r.constraint_schema = database() and r.constraint_name = k.constraint_name
     where k.table_schema = database() and k.referenced_table_name is not null
     group by k.table_name, k.constraint_name, k.referenced_table_name, r.delete_rule, r.update_rule`,
    `select table_name, if(level = 'Table', constraint_name, ''), check_clause from information_schema.check_constraints
     where constraint_schema = database()`,
    `select table_name, '', view_definition from information_schema.views where table_schema = database()`,
    `select event_object_table, trigger_name, 'trigger' from information_schema.triggers where trigger_schema = database()`,
  ],
  sqlite: [
    `select t.name, '', concat_ws(' ', c.name, lower(c.type), c."notnull" or c.pk, c.dflt_value, c.pk, c.hidden)
     from sqlite_schema t, pragma_table_xinfo(t.name) c where t.type in ('table', 'view')`,
    `select t.name, iif(i.origin = 'c', i.name, ''), concat_ws(' ', iif(i."unique", 'unique', 'index'), i.partial,
       (select group_concat(concat(name, coll), ',' order by seqno) from pragma_index_xinfo(i.name) where key))
     from sqlite_schema t, pragma_index_list(t.name) i where t.type = 'table' and i.origin <> 'pk'`,
    `select t.name, '', concat_ws(' ', k."from", k."table", k.on_delete, k.on_update)
     from sqlite_schema t, pragma_foreign_key_list(t.name) k where t.type = 'table'`,
    `select name, '', concat('checks ', (length(sql) - length(replace(lower(sql), 'check (', ''))) / 7) from sqlite_schema where type = 'table'`,
    `select name, '', 'autoincrement' as text from sqlite_schema where type = 'table' and sql like '%autoincrement%'`,
    `select tbl_name, name, type from sqlite_schema where type in ('trigger', 'view')`,
  ],
};

/** Sorted lines that start with their table, so the order of columns does not count. Knex's tables are left out. */
export async function dumpSchema(db: Pick<TestDatabase, 'name' | 'sql'>, { names = true } = {}): Promise<string[]> {
  const lines: string[] = [];
  for (const query of QUERIES[db.name]) {
    for (const row of await db.sql(query)) {
      const [table, name, text] = Object.values(row).map(String);
      if (!/^(knex_migrations|sqlite_)/.test(table!))
        lines.push(`${table}: ${text}${names && name ? ` (${name})` : ''}`);
    }
  }
  return lines.sort();
}

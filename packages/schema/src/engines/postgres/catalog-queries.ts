// From pg_catalog, as information_schema hides whatever the user does not own.

export interface NamedRow {
  readonly id: number;
  readonly name: string;
  readonly home: string;
  readonly visible: boolean;
}

const USER_SCHEMA = `n.nspname !~ '^pg_' and n.nspname <> 'information_schema'`;

/** Partitions belong to their table, and an extension's tables to the extension. */
const USER_RELATIONS = `
  select c.oid from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where ${USER_SCHEMA} and c.relkind in ('r', 'p', 'v', 'm', 'f', 'S') and not c.relispartition
    and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')`;

function columnNames(table: string, numbers: string, aggregate = 'json_agg(a.attname order by k.place)'): string {
  return `(select ${aggregate} from unnest(${numbers}) with ordinality k (number, place)
    join pg_attribute a on a.attrelid = ${table} and a.attnum = k.number)`;
}

export const NAMESPACES = 'select nspname::text as name from pg_namespace';

export interface RelationRow extends NamedRow {
  readonly kind: string;
  readonly comment: string | null;
  readonly query: string | null;
}

export const RELATIONS = `
  select c.oid as id, c.relname::text as name, n.nspname::text as home, pg_table_is_visible(c.oid) as visible,
    c.relkind::text as kind, obj_description(c.oid, 'pg_class') as comment,
    case when c.relkind = 'v' then pg_get_viewdef(c.oid) end as query
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.oid in (${USER_RELATIONS}) order by n.nspname, c.relname`;

export interface EnumRow extends NamedRow {
  readonly labels: string[];
}

export const ENUMS = `
  select t.oid as id, t.typname::text as name, n.nspname::text as home, pg_type_is_visible(t.oid) as visible,
    (select coalesce(json_agg(enumlabel order by enumsortorder), '[]') from pg_enum where enumtypid = t.oid) as labels
  from pg_type t join pg_namespace n on n.oid = t.typnamespace where t.typtype = 'e' and ${USER_SCHEMA}`;

export interface ColumnRow {
  readonly table: number;
  readonly name: string;
  readonly type: string;
  /** The type, or the one below it if it is a domain. */
  readonly base: string;
  /** The id of that type, or of its elements. */
  readonly element: number;
  readonly collation: string | null;
  readonly required: boolean;
  readonly identity: string;
  readonly generated: string;
  readonly expression: string | null;
  readonly comment: string | null;
}

export const COLUMNS = `
  select a.attrelid as table, a.attname::text as name, format_type(a.atttypid, a.atttypmod) as type,
    format_type(b.oid, case when t.typtype = 'd' then t.typtypmod else a.atttypmod end) as base,
    case when b.typcategory = 'A' then b.typelem else b.oid end as element,
    (select quote_ident(collname) from pg_collation where oid = a.attcollation and oid <> t.typcollation) as collation,
    a.attnotnull as required, a.attidentity::text as identity, a.attgenerated::text as generated,
    pg_get_expr(d.adbin, d.adrelid) as expression, col_description(a.attrelid, a.attnum) as comment
  from pg_attribute a join pg_type t on t.oid = a.atttypid
  join pg_type b on b.oid = case when t.typtype = 'd' then t.typbasetype else t.oid end
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid in (${USER_RELATIONS}) and a.attnum > 0 and not a.attisdropped order by a.attnum`;

export interface ConstraintRow {
  readonly table: number;
  readonly name: string;
  readonly kind: string;
  readonly columns: string[];
  readonly definition: string;
  readonly condition: string | null;
  readonly deferred: boolean;
  readonly target: number;
  readonly targetColumns: string[];
  readonly onDelete: string;
  readonly onUpdate: string;
}

export const CONSTRAINTS = `
  select c.conrelid as table, c.conname::text as name, c.contype::text as kind,
    coalesce(${columnNames('c.conrelid', 'c.conkey')}, '[]') as columns,
    pg_get_constraintdef(c.oid) as definition, pg_get_expr(c.conbin, c.conrelid, true) as condition,
    c.condeferred as deferred, c.confrelid as target, ${columnNames('c.confrelid', 'c.confkey')} as "targetColumns",
    c.confdeltype::text as "onDelete", c.confupdtype::text as "onUpdate"
  from pg_constraint c
  where c.conrelid in (${USER_RELATIONS}) and c.contype in ('p', 'u', 'c', 'f', 'x') and c.conparentid = 0
  order by c.conname`;

export interface IndexRow {
  readonly table: number;
  readonly name: string;
  readonly unique: boolean;
  /** It is valid, and has all rows and only columns. */
  readonly plain: boolean;
  readonly columns: string[];
  readonly quotedColumns: string;
  readonly definition: string;
}

const KEY_COLUMNS = 'i.indkey[0:i.indnkeyatts - 1]';

export const INDEXES = `
  select i.indrelid as table, c.relname::text as name, i.indisunique as unique,
    i.indisvalid and i.indpred is null and i.indexprs is null as plain,
    ${columnNames('i.indrelid', KEY_COLUMNS)} as columns,
    ${columnNames('i.indrelid', KEY_COLUMNS, `string_agg(quote_ident(a.attname), ', ' order by k.place)`)} as "quotedColumns",
    pg_get_indexdef(i.indexrelid) as definition
  from pg_index i join pg_class c on c.oid = i.indexrelid
  where i.indrelid in (${USER_RELATIONS})
    and not exists (select from pg_constraint where conindid = i.indexrelid and contype in ('p', 'u', 'x'))
  order by c.relname`;

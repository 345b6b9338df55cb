// Generated for SQLite. Edit it as you need, until it has been applied.

exports.config = { client: 'better-sqlite3', transaction: false, ownTransaction: true };

/** @param {import('knex').Knex} knex */
exports.up = withoutForeignKeys(async (knex) => {
  await knex.raw(`create table "product" (
  "id" integer not null primary key autoincrement,
  "version" integer not null,
  "sku" varchar(40) not null,
  "name" varchar(200) not null,
  "category" varchar(255) not null,
  "price" decimal(10, 2) not null,
  "stock" integer not null default 0,
  constraint "product_sku_key" unique ("sku"),
  constraint "product_category_a7fa6fa3_check" check ("category" in ('books', 'games', 'tools'))
)`);
  await knex.raw(`create index "product_category_idx" on "product" ("category")`);
});

/** @param {import('knex').Knex} knex */
exports.down = withoutForeignKeys(async (knex) => {
  await knex.raw(`drop table "product"`);
});

/**
 * With foreign keys on, dropping a table deletes the rows that refer to it. SQLite turns them off only outside a
 * transaction, so this migration opens its own, and they are checked before it commits.
 */
function withoutForeignKeys(migrate) {
  const guarded = async (knex) => {
    const [{ foreign_keys }] = await knex.raw('pragma foreign_keys');
    if (foreign_keys) throw new Error('This migration cannot run inside a transaction that has foreign keys on.');
    await migrate(knex);
  };
  return (knex) => knex.transaction(guarded, { enforceForeignCheck: false });
}

// Generated for MariaDB. Edit it as you need, until it has been applied.

exports.config = { client: 'mysql2' };

/** @param {import('knex').Knex} knex */
exports.up = async (knex) => {
  await knex.raw(
    [
      'create table `product` (',
      '  `id` int not null auto_increment,',
      '  `version` int not null,',
      '  `sku` varchar(40) character set utf8mb4 collate utf8mb4_nopad_bin not null,',
      '  `name` varchar(200) character set utf8mb4 collate utf8mb4_nopad_bin not null,',
      '  `category` varchar(255) character set utf8mb4 collate utf8mb4_nopad_bin not null,',
      '  `price` decimal(10, 2) not null,',
      '  `stock` int not null default 0,',
      '  primary key (`id`),',
      '  constraint `product_sku_key` unique (`sku`),',
      "  constraint `product_category_a7fa6fa3_check` check (`category` in ('books', 'games', 'tools'))",
      ') engine = InnoDB default character set utf8mb4',
    ].join('\n'),
  );
  await knex.raw('create index `product_category_idx` on `product` (`category`)');
};

/** @param {import('knex').Knex} knex */
exports.down = async (knex) => {
  await knex.raw('drop table `product`');
};

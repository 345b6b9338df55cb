export * from '@perdure/knex';

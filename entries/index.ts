export * from '@perdure/core';
export * from '@perdure/declared';
export * from '@perdure/knex';
export * from '@perdure/repository';
export * from '@perdure/schema';

export * from '@perdure/declared';

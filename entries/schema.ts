export * from '@perdure/schema';

export * from '@perdure/http';

export * from '@perdure/testing';

export * from '@perdure/repository';

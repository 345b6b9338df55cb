export * from '@perdure/nestjs';

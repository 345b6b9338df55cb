export * from '@perdure/opentelemetry';

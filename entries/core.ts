export * from '@perdure/core';

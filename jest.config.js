const { availableParallelism } = require('node:os');

/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/examples'],
  testMatch: ['**/*.test.ts'],
  // Generous, because a timeout is there to end a hang and never to measure speed.
  testTimeout: 60_000,
  // Tests wait for the database much of the time. The cap keeps them within a server's usual 100 connections.
  maxWorkers: Math.min(availableParallelism(), 4),
  moduleFileExtensions: ['ts', 'js', 'json', 'node'],
  // Tests run on the source, by the names in tsconfig.json, so they need no build.
  moduleNameMapper: {
    '^perdure$': '<rootDir>/entries/index.ts',
    '^perdure/([\\w-]+)$': '<rootDir>/entries/$1.ts',
    '^@perdure/([\\w-]+)$': '<rootDir>/packages/$1/src/index.ts',
    '^@perdure/([\\w-]+)/internal$': '<rootDir>/packages/$1/src/internal.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1.ts'],
  },
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { useDefineForClassFields: true, legacyDecorator: true },
        },
      },
    ],
  },
};

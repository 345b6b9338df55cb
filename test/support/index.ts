export { chinookPath, readChinook, type ChinookData } from './chinook.js';
export type { SqlRow } from './connections/connection.js';
export { availableDatabases, databaseNames, type DatabaseName } from './databases.js';
export { describeDatabases, type DatabaseSuite } from './describe-databases.js';
export { createScratchDatabase, type ScratchDatabase } from './scratch-database.js';
export { canStartServer, startServer, type ServerSettings, type ThrowawayServer } from './servers/index.js';
export { shuffle } from './shuffle.js';
export type { CapturedStatement, TestDatabase } from './test-database.js';
export { column, eventually, gate, outline, writesOf } from './statements.js';

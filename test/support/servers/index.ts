// Nothing here imports Perdure or Jest, so scripts and benchmarks can use it too.
export { canStartServer, startServer, type ServerSettings, type ThrowawayServer } from './throwaway-server.js';

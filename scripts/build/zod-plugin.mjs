import { fileURLToPath } from 'node:url';

// A plain `require` of a literal name, so that a user's own bundler can follow it.
const ON_FIRST_USE = `
let loaded;
export const z = new Proxy({}, { get: (_, name) => (loaded ??= require('zod').z)[name] });
`;

/**
 * Loading Zod takes half as long as loading Knex and a driver. So `zod` is the user's own copy, loaded when `z` is first
 * used, and the parts of `zod/mini` that the checks at start-up need are copied into the bundle.
 */
export const zodPlugin = {
  name: 'zod',
  setup(plugin) {
    plugin.onResolve({ filter: /^zod$/ }, ({ namespace }) =>
      namespace === 'on-first-use' ? { path: 'zod', external: true } : { path: 'zod', namespace: 'on-first-use' },
    );
    plugin.onLoad({ filter: /^/, namespace: 'on-first-use' }, () => ({ contents: ON_FIRST_USE }));
    plugin.onResolve({ filter: /^zod\// }, ({ path }) => ({
      path: fileURLToPath(import.meta.resolve(path)),
      sideEffects: false,
    }));
  },
};

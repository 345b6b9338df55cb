import { defineConfig } from 'perdure';
import { databaseUrl, migrationsFor } from './src/database.js';
import { entities } from './src/model.js';

export default defineConfig({ url: databaseUrl, entities, migrations: { directory: migrationsFor(databaseUrl) } });

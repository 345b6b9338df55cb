import { checkSchema, createOrm, logSql } from 'perdure';
import { createApp } from './app.js';
import { databaseUrl } from './database.js';
import { entities } from './model.js';

// The check refuses to start on a database whose migrations have not been applied.
const orm = await createOrm({ url: databaseUrl, entities, check: checkSchema });
logSql(orm, { slowMs: 200 });

const port = Number(process.env['PORT'] || 3000);
const server = createApp(orm).listen(port, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`The shop is at http://127.0.0.1:${port}/products`);
});

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => void orm.close()));

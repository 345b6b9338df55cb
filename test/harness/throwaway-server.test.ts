import { existsSync } from 'node:fs';
import { runOnServer } from '../support/connections/server.js';
import { canStartServer, startServer } from '../support/servers/index.js';

const settingsQuery = {
  postgres: `select current_setting('max_connections')::int as connections, current_setting('data_directory') as folder`,
  mysql: 'select @@max_connections as connections, @@datadir as folder',
};

for (const name of ['postgres', 'mysql'] as const) {
  (canStartServer(name) ? describe : describe.skip)(`a throwaway ${name} server`, () => {
    it('takes settings, keeps its data through a crash, and leaves nothing behind', async () => {
      const server = await startServer(name, { max_connections: 21 });
      const sql = (text) => runOnServer(name, server.url, text);
      let folder;
      try {
        expect(await sql(settingsQuery[name])).toMatchObject([{ connections: 21 }]);
        await sql('create table item (id int)');
        await sql('insert into item values (1)');

        await server.halt({ crash: true });
        await expect(sql('select 1')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
        await expect(server.restart({ no_such_setting: 1 })).rejects.toThrow(/no.such.setting/);
        await server.restart({ max_connections: 22 });

        const [settings] = await sql(settingsQuery[name]);
        folder = settings.folder;
        expect(settings.connections).toBe(22);
        expect(await sql('select id from item')).toEqual([{ id: 1 }]);
        expect(existsSync(folder)).toBe(true);
      } finally {
        await server.stop();
      }
      await expect(sql('select 1')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
      expect(existsSync(folder)).toBe(false);
    });
  });
}

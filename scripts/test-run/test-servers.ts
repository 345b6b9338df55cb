import { runOnServer } from '../../test/support/connections/server.js';
import { configuredServerUrl, urlVariables, type ServerName } from '../../test/support/databases.js';
import { startServer } from '../../test/support/servers/index.js';

export type TestServer =
  | { readonly name: ServerName; readonly url: string; readonly description: string; stop(): Promise<void> }
  | { readonly name: ServerName; readonly url?: undefined; readonly reason: string; readonly wasAskedFor: boolean };

/** The server that the URL variable names, or else a throwaway one, or else the reason why there is none. */
export async function provideServer(name: ServerName): Promise<TestServer> {
  const variable = urlVariables[name];
  const configuredUrl = configuredServerUrl(name);
  try {
    if (configuredUrl !== undefined) {
      const description = `${await versionOf(name, configuredUrl)}, from ${variable}`;
      return { name, url: configuredUrl, description, stop: () => Promise.resolve() };
    }
    const { url, stop } = await startServer(name);
    return { name, url, description: `${await versionOf(name, url)}, a throwaway server`, stop };
  } catch (error) {
    const wasAskedFor = configuredUrl !== undefined;
    const problem = wasAskedFor
      ? `the server in ${variable} is not usable`
      : `${variable} is not set, and no server started`;
    const { message, code } = error as NodeJS.ErrnoException;
    return { name, reason: `${problem}: ${message || code}`, wasAskedFor };
  }
}

async function versionOf(name: ServerName, url: string): Promise<string> {
  const [row] = await runOnServer(name, url, 'select version() as version');
  return /^(PostgreSQL )?[\d.]+(-MariaDB)?/.exec(String(row?.version))?.[0] ?? String(row?.version);
}

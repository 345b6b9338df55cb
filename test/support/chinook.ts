import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The rows of each table, by its name: `Album`, `InvoiceLine` and so on. */
export type ChinookData = Record<string, Record<string, string | number | null>[]>;

const dataFile = 'ChinookData.json';
const location = resolve(process.env.PERDURE_CHINOOK ?? join(__dirname, '../../../shared/chinook'));
const candidate = location.endsWith('.json') ? location : join(location, dataFile);

/** The Chinook data file, or `undefined` where it is absent. `PERDURE_CHINOOK` may name the file or its folder. */
export const chinookPath: string | undefined = existsSync(candidate) ? candidate : undefined;

/** A fresh copy of the Chinook sample data, or `undefined` where it is absent. */
export function readChinook(): ChinookData | undefined {
  return chinookPath === undefined ? undefined : (JSON.parse(readFileSync(chinookPath, 'utf8')) as ChinookData);
}

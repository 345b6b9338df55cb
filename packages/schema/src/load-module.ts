import { readFile } from 'node:fs/promises';
import { ConfigurationError } from '@perdure/core';

interface Jiti {
  import(file: string): Promise<unknown>;
  evalModule(source: string, options: object): unknown;
}

/** Editors on Windows put a byte-order mark in front, and PowerShell writes UTF-16. */
export async function readText(file: string): Promise<{ text: string; isUtf8: boolean }> {
  const bytes = await readFile(file);
  // Without a mark, UTF-16 shows by the zero half of its first character.
  const isLittleEndian = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0);
  const isBigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const encoding = isLittleEndian ? 'utf-16le' : isBigEndian ? 'utf-16be' : 'utf-8';
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes), isUtf8: encoding === 'utf-8' };
  } catch (cause) {
    // To guess the code page would change names and passwords.
    throw new ConfigurationError('It is in an old code page. Save it as UTF-8.', { cause });
  }
}

/** Loads a user's file, whether it is TypeScript or JavaScript, an ES module or CommonJS. Gives its exports. */
export async function loadModule(file: string): Promise<Record<string, unknown>> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- only on first use, as it is large
  const { createJiti } = require('jiti') as { createJiti: (file: string, options: object) => Jiti };
  const jiti = createJiti(file, { tsconfigPaths: true, interopDefault: false, fsCache: false });
  const { text, isUtf8 } = await readText(file);
  const loading = isUtf8
    ? jiti.import(file)
    : jiti.evalModule(text, { filename: file, async: true, forceTranspile: true });
  return (await loading) as Record<string, unknown>;
}

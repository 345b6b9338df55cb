/** Results go to standard output, so that they can be piped. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Whatever is about the run goes to standard error, and never with a password. */
export function tell(text: string): void {
  process.stderr.write(`${withoutPasswords(text.trimEnd())}\n`);
}

export function warn(warnings: readonly string[]): void {
  for (const warning of warnings) tell(`Warning: ${warning}`);
}

/** The parser quotes an argument that it does not expect, and an error in a config may quote anything. */
function withoutPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s:/@]*:).*@/g, '$1<hidden>@').replace(/(password=)[^\s&'"]+/gi, '$1<hidden>');
}

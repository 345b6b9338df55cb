const { stderr } = process;
let lastTopic = '';

/** A terminal shows each step in one line. A log gets a line whenever the first two parts of the text change. */
export function showProgress(text: string): void {
  const line = `[${process.uptime().toFixed(0).padStart(3)} s] `;
  const topic = text.split(', ', 2).join(', ');
  if (stderr.isTTY) stderr.write(`\r\x1b[K${line}${text}`);
  else if (topic !== lastTopic) stderr.write(`${line}${topic}\n`);
  lastTopic = topic;
}

export function print(text: string): void {
  if (stderr.isTTY) stderr.write('\r\x1b[K');
  console.log(`${text}\n`);
}

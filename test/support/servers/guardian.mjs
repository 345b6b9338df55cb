// Outlives the process that started a throwaway server, however that ends, to stop the server and remove its folder.
// Each line of input is the process to watch as `<id> <signal>`, or empty for none. The end of input starts the work.
import { rm } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

function send(id, signal) {
  try {
    return process.kill(Number(id), signal);
  } catch {
    return false;
  }
}

let watched = '';
for await (const line of createInterface({ input: process.stdin })) watched = line;

if (watched !== '') {
  const [id, signal] = watched.split(' ');
  send(id, signal);
  for (let tries = 0; tries < 100 && send(id, 0); tries++) await sleep(50);
}
await rm(process.argv[2], { recursive: true, force: true, maxRetries: 10 });

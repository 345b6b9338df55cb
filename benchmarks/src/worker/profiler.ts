import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';

const nowInMicroseconds = (): number => Number(process.hrtime.bigint() / 1000n);

/** Records one CPU profile over several runs, and keeps the samples of their timed parts. */
export class Profiler {
  readonly #session = new Session();
  readonly #spans: [start: number, end: number][] = [];

  async start(): Promise<void> {
    this.#session.connect();
    await this.#session.post('Profiler.enable');
    await this.#session.post('Profiler.setSamplingInterval', { interval: 250 });
    await this.#session.post('Profiler.start');
  }

  /** Marks the last `milliseconds` as timed. */
  keepLast(milliseconds: number): void {
    const now = nowInMicroseconds();
    this.#spans.push([now - milliseconds * 1000, now]);
  }

  async write(file: string): Promise<void> {
    const { profile } = await this.#session.post('Profiler.stop');
    this.#session.disconnect();
    const samples: number[] = [];
    const timeDeltas: number[] = [];
    let time = profile.startTime;
    profile.timeDeltas!.forEach((delta, index) => {
      time += delta;
      if (!this.#spans.some(([start, end]) => time - delta >= start && time <= end)) return;
      samples.push(profile.samples![index]!);
      timeDeltas.push(delta);
    });
    const nodes = profile.nodes.map(({ id, callFrame, children }) => ({ id, callFrame, children }));
    const endTime = timeDeltas.reduce((sum, delta) => sum + delta, profile.startTime);
    writeFileSync(file, JSON.stringify({ nodes, startTime: profile.startTime, endTime, samples, timeDeltas }));
  }
}

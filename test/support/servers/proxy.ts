import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** `request`: the server never gets it. `answer`: the server has acted on it, and the client never learns that. */
export type Loss = 'request' | 'answer';

interface Trap {
  readonly matches: (request: string) => boolean;
  readonly loss: Loss;
}

interface Line {
  readonly client: Socket;
  readonly server: Socket;
  silent: boolean;
}

/** A TCP proxy on loopback, in front of a throwaway server. It knows no protocol: a request is what a client writes at once. */
export class FaultyProxy {
  /** The request that the last trap caught. */
  caught: string | undefined;
  readonly #lines = new Set<Line>();
  readonly #listener = createServer({ noDelay: true }, (client) => this.#accept(client));
  #trap: Trap | undefined;

  private constructor(private readonly target: URL) {}

  static async start(serverUrl: string): Promise<FaultyProxy> {
    const proxy = new FaultyProxy(new URL(serverUrl));
    await once(proxy.#listener.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get url(): string {
    const url = new URL(this.target);
    url.port = String((this.#listener.address() as AddressInfo).port);
    return url.href;
  }

  get openConnections(): number {
    return this.#lines.size;
  }

  /** Cuts the connection of the next request that matches. */
  cutAt(matches: Trap['matches'], loss: Loss): void {
    this.caught = undefined;
    this.#trap = { matches, loss };
  }

  disarm(): void {
    this.#trap = undefined;
  }

  cutAll(): void {
    for (const line of this.#lines) this.#cut(line);
  }

  /** The connections that are open now drop all they are sent, as behind a firewall that has forgotten them. */
  silence(): void {
    for (const line of this.#lines) line.silent = true;
  }

  async stop(): Promise<void> {
    this.cutAll();
    await once(this.#listener.close(), 'close');
  }

  #accept(client: Socket): void {
    const server = connect({ port: Number(this.target.port), host: '127.0.0.1', noDelay: true });
    const line = { client, server, silent: false };
    let losesAnswer = false;
    this.#lines.add(line);
    client.on('data', (data) => {
      if (line.silent) return;
      const [trap, request] = [this.#trap, data.toString('latin1')];
      if (trap?.matches(request)) {
        [this.#trap, this.caught] = [undefined, request];
        if (trap.loss === 'request') return this.#cut(line);
        losesAnswer = true;
      }
      server.write(data);
    });
    server.on('data', (data) => {
      // A reset, where a lost request gives an orderly close: drivers report the two differently.
      if (losesAnswer) client.resetAndDestroy();
      else if (!line.silent) client.write(data);
    });
    for (const socket of [client, server]) socket.on('error', () => undefined);
    client.on('close', () => this.#cut(line));
    server.on('close', () => client.end());
  }

  #cut(line: Line): void {
    this.#lines.delete(line);
    line.client.destroy();
    line.server.destroy();
  }
}

export interface Site {
  /** An empty folder for everything that the server writes. */
  readonly folder: string;
  readonly port: number;
  readonly password: string;
  /** The server will run as another user, who may not be able to read the repository. */
  readonly changesUser: boolean;
}

export type Command = readonly [program: string, ...args: string[]];

/** What differs between the kinds of server. Settings are given to both as `--name=value`. */
export interface Recipe {
  readonly url: string;
  readonly initialize?: Command;
  readonly serve: Command;
  /** Shuts down in good order, without waiting for clients. */
  readonly stopSignal: NodeJS.Signals;
  /** Ends at once, so that the next start has to recover. */
  readonly crashSignal: NodeJS.Signals;
}

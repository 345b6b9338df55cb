/** What sets one MySQL or MariaDB server apart from another. */
export interface MysqlFacts {
  readonly mariadb: boolean;
  /** MariaDB 10.5 and later. */
  readonly returning: boolean;
  /** `innodb_snapshot_isolation` exists, and is off. */
  readonly canIsolateSnapshots: boolean;
  readonly maxPacketBytes: number;
  readonly backslashEscapes: boolean;
  readonly ansiQuotes: boolean;
  readonly pipesMeanOr: boolean;
  /** Tells apart case, accents and trailing spaces. */
  readonly exactCollation: string;
}

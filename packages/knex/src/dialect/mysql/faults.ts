import { HIDDEN, maskQuoted, type DriverError, type Fault, type FaultKind } from '../driver.js';

/** By `errno`: the driver's `code` is MySQL's name for the number, which on MariaDB may mean something else. */
const ERRNOS: Partial<Record<FaultKind, readonly number[]>> = {
  unique: [1062, 1586],
  'foreign-key': [1216, 1217, 1451, 1452],
  'not-null': [1048, 1364],
  check: [3819, 4025],
  deadlock: [1213],
  serialization: [1020],
  'lock-timeout': [1205, 3572],
  'read-only': [1792],
  connection: [1040, 1053, 1152, 1153, 1927, 4031],
  raised: [1643, 1644],
};

const KINDS = new Map(
  Object.entries(ERRNOS).flatMap(([kind, errnos]) => errnos.map((errno) => [errno, kind as FaultKind] as const)),
);

/** Their quotes hold only names. In any other message, they may hold a value. */
const QUOTES_ONLY_NAMES: ReadonlySet<number> = new Set([
  1005, 1020, 1044, 1045, 1048, 1049, 1050, 1051, 1052, 1054, 1055, 1060, 1061, 1072, 1074, 1091, 1093, 1109, 1142,
  1143, 1146, 1170, 1193, 1235, 1264, 1265, 1267, 1304, 1305, 1364, 1406, 1451, 1452, 1643, 1644, 1698, 1901, 3819,
  4025,
]);

const NAME = '`((?:[^`]|``)+)`';
const FOREIGN_KEY = new RegExp(`\\(${NAME}\\.${NAME}, CONSTRAINT ${NAME} FOREIGN KEY \\(((?:${NAME}(?:, )?)+)\\)`);
const CHECK = new RegExp(`^CONSTRAINT ${NAME} failed for ${NAME}\\.${NAME}`);

const unquote = (name: string | undefined): string | undefined => name?.replaceAll('``', '`');

export function readMysqlFault(error: DriverError): Fault {
  const { errno = 0, message } = error;
  const lost = error.fatal === true || errno < 0 || /closed state/.test(message);
  const kind = lost ? 'connection' : (KINDS.get(errno) ?? 'other');
  const safe = errno <= 0 || QUOTES_ONLY_NAMES.has(errno) ? message : maskQuoted(message, "'");

  switch (kind) {
    case 'unique': {
      const key = /^.* for key '(.*)'$/s.exec(message)?.[1];
      if (key === undefined) return { kind, message: safe };
      // MySQL puts the table's name and a dot before the key's.
      const primaryKey = key === 'PRIMARY' || key.endsWith('.PRIMARY');
      return { kind, message: `Duplicate entry ${HIDDEN} for key '${key}'`, constraint: key, primaryKey };
    }
    case 'foreign-key': {
      const [, , table, constraint, list] = FOREIGN_KEY.exec(message) ?? [];
      const columns = list?.match(new RegExp(NAME, 'g'))?.map((name) => unquote(name.slice(1, -1))!);
      return { kind, message: safe, table: unquote(table), constraint: unquote(constraint), columns };
    }
    case 'check': {
      const [, constraint = /'(.*)'/.exec(message)?.[1], , table] = CHECK.exec(message) ?? [];
      return { kind, message: safe, table: unquote(table), constraint: unquote(constraint) };
    }
    default: {
      const column =
        safe === message ? /(?:[Cc]olumn|Field) '(.*?)' (?:cannot|doesn't|at row)/.exec(message)?.[1] : undefined;
      return { kind, message: safe, columns: column === undefined ? undefined : [column] };
    }
  }
}

import { defineEntity, t } from 'perdure';
import { z } from 'zod';

/** One nullable field of every type. */
export class Sample {
  id!: number;
  int: number | null = null;
  big: bigint | null = null;
  float: number | null = null;
  narrow: string | null = null;
  wide: string | null = null;
  flag: boolean | null = null;
  string: string | null = null;
  char: string | null = null;
  text: string | null = null;
  uuid: string | null = null;
  choice: 'plain' | "it's ?" | null = null;
  instant: Date | null = null;
  day: string | null = null;
  time: string | null = null;
  json: unknown = null;
  bytes: Uint8Array | null = null;
}

export const entities = [
  defineEntity(Sample, {
    fields: {
      id: t.int().id().generated(),
      int: t.int().nullable(),
      big: t.bigint().nullable(),
      float: t.float().nullable(),
      narrow: t.decimal(15, 4).nullable(),
      wide: t.decimal(30, 6).nullable(),
      flag: t.boolean().nullable(),
      string: t.string(20).nullable(),
      char: t.char(4).nullable(),
      text: t.text().nullable(),
      uuid: t.uuid().nullable(),
      choice: t.enum(['plain', "it's ?"]).nullable(),
      instant: t.timestamp().nullable(),
      day: t.date().nullable(),
      time: t.time().nullable(),
      json: t.json(z.unknown()).nullable(),
      bytes: t.binary().nullable(),
    },
  }),
];

const texts = [
  '',
  ' ',
  'a ',
  'A',
  'a',
  '?',
  '??',
  '\\?',
  '$1',
  ':name',
  '\\',
  "'\\'",
  '"`',
  '%_',
  'NULL',
  '007',
  '1e3',
  '{a,b}',
];

export const extremes: { [Name in Exclude<keyof Sample, 'id'>]: Sample[Name][] } = {
  int: [0, -1, 2147483647, -2147483648],
  big: [0n, 9007199254740992n, 9007199254740993n, 9223372036854775807n, -9223372036854775808n],
  float: [0, 0.1, 0.1 + 0.2, 3, -1e21, 2 ** 53 + 2, 5e-324, 1.7976931348623157e308, 1.2345678901234567e-200],
  narrow: ['0.0000', '0.0001', '-0.1000', '7.0000', '99999999999.9999', '-99999999999.9999'],
  wide: [
    '0.000000',
    '-0.000001',
    '123456789012345678901234.567890',
    '123456789012345678901234.567891',
    '-999999999999999999999999.999999',
  ],
  flag: [true, false],
  string: [...texts, '😀'.repeat(20), 'É', 'e\u0301', '\ufeffa', '\r\n\t\u001a'],
  char: ['', 'a', 'A', ' a', '😀😀😀😀'],
  text: [...texts, '👩‍👩‍👧 '.repeat(10_000)],
  uuid: [
    '00000000-0000-0000-0000-000000000000',
    'ffffffff-ffff-ffff-ffff-ffffffffffff',
    '12345678-1234-1234-1234-1234567890e1',
  ],
  choice: ['plain', "it's ?"],
  instant: [
    '0001-01-01T00:00:00.000Z',
    '0099-12-31T23:59:59.999Z',
    '1582-10-10T12:00:00.000Z',
    '1883-11-18T19:59:59.001Z',
    '1969-12-31T23:59:59.999Z',
    '1970-01-01T00:00:00.000Z',
    // In Los Angeles there is no 02:30 on the first day, and 01:30 comes twice on the second.
    '2024-03-10T02:30:00.000Z',
    '2024-03-10T10:00:00.010Z',
    '2024-11-03T08:30:00.000Z',
    '2024-11-03T09:30:00.000Z',
    '2038-01-19T03:14:08.000Z',
    '9999-12-31T23:59:59.999Z',
  ].map((iso) => new Date(iso)),
  day: ['0001-01-01', '1582-10-10', '2024-02-29', '2024-03-10', '2024-11-03', '9999-12-31'],
  time: ['00:00:00', '02:30:00', '13:05:00.25', '23:59:59.999999'],
  json: [{}, [], 0, 12, 1e300, false, '', '12', 'null', { 'a?b': ['\\', '"', '😀', null, 0.1], '': { b: 1, a: 2 } }],
  bytes: [[], [0], [0, 0], [39, 92, 63, 0, 255], Array.from({ length: 256 }, (_, byte) => byte)].map(
    (bytes) => new Uint8Array(bytes),
  ),
};

/** Rows that hold every extreme value once. Fields that have run out of values are null. */
export function sampleRows(): Omit<Sample, 'id'>[] {
  const count = Math.max(...Object.values(extremes).map((values) => values.length)) + 1;
  const rowAt = (index: number) => Object.entries(extremes).map(([name, values]) => [name, values[index] ?? null]);
  return Array.from({ length: count }, (_, index) => Object.fromEntries(rowAt(index)));
}

export function toSample(values: Partial<Sample>): Sample {
  return Object.assign(new Sample(), values);
}

export function valuesOf({ id: _id, ...values }: Sample): Omit<Sample, 'id'> {
  return values;
}

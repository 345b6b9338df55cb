import { contenderTitles, databaseTitles, type ContenderName } from '../names.js';
import type { DatabaseResults, Results } from '../results.js';
import { workloads } from '../workloads.js';
import { meanRatio, ratio, sharedWorkloads } from './statistics.js';
import { contendersOf } from './tables.js';

const LABELS_WIDTH = 205;
const PLOT_WIDTH = 220;
const GAP = 46;
const TOP = 104;
const ROW = 30;
const INK = '#1f2328';
const FAINT = '#59636e';

/** Shapes differ as well as colours, for readers who cannot tell the colours apart. Perdure is drawn last, on top. */
const marks = {
  knex: { colour: '#8c959f', path: 'M-3.5,-3.5h7v7h-7z' },
  drizzle: { colour: '#009e73', path: 'M0,-5l5,5l-5,5l-5,-5z' },
  typeorm: { colour: '#e69f00', path: 'M0,-5l5,9h-10z' },
  'mikro-orm': { colour: '#cc79a7', path: 'M0,5l5,-9h-10z' },
  perdure: { colour: '#0057b8', path: 'M-5.5,0a5.5,5.5 0 1 0 11,0a5.5,5.5 0 1 0 -11,0z' },
} satisfies Partial<Record<ContenderName, unknown>>;

type Marked = keyof typeof marks;

interface Row {
  readonly title: string;
  readonly bold?: boolean;
  readonly value: (results: DatabaseResults, contender: ContenderName) => number | undefined;
}

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${x.toFixed(1)}" y="${y}" ${attributes}>${content}</text>`;
}

function mark(contender: Marked, x: number, y: number): string {
  const { colour, path } = marks[contender];
  return `<path transform="translate(${x.toFixed(1)},${y})" d="${path}" fill="${colour}"/>`;
}

const rowCentre = (index: number): number => TOP + ROW * index + ROW / 2;

function panel(results: DatabaseResults, left: number, rows: readonly Row[], contenders: readonly Marked[]): string[] {
  const powers = rows.flatMap((row) => contenders.map((contender) => Math.log2(row.value(results, contender) ?? 1)));
  const least = Math.min(-0.25, ...powers) - 0.1;
  const most = Math.ceil(Math.max(1, ...powers));
  const x = (value: number): number => left + ((Math.log2(value) - least) / (most - least)) * PLOT_WIDTH;
  const bottom = TOP + rows.length * ROW;
  const parts = [text(left, TOP - 12, databaseTitles[results.database], 'font-weight="bold"')];
  for (let power = Math.ceil(least); power <= most; power++) {
    const at = x(2 ** power);
    parts.push(`<path d="M${at.toFixed(1)},${TOP}V${bottom}" stroke="${power === 0 ? INK : '#d1d9e0'}"/>`);
    if (most - least > 7 && power % 2 !== 0) continue;
    parts.push(text(at, bottom + 18, `${2 ** power}×`, `text-anchor="middle" font-size="11" fill="${FAINT}"`));
  }
  rows.forEach((row, index) => {
    contenders.forEach((contender, place) => {
      const value = row.value(results, contender);
      // Each has its own height in the row, so that equal times do not hide each other.
      const lift = contender === 'perdure' ? 0 : [-8, 8, -4, 4][place]!;
      if (value !== undefined) parts.push(mark(contender, x(value), rowCentre(index) + lift));
    });
  });
  return parts;
}

/** Each contender's wall time over the driver's, or nothing if the run has no such ratio. */
export function drawChart({ databases }: Results): string | undefined {
  const shown = databases.filter((results) => contendersOf(results).includes('driver'));
  const contenders = (Object.keys(marks) as Marked[]).filter((name) =>
    shown.some((r) => contendersOf(r).includes(name)),
  );
  if (contenders.length === 0) return undefined;
  const rows: Row[] = sharedWorkloads
    .filter((name) => shown.some((results) => name in results.workloads))
    .map((name) => ({ title: workloads[name].title, value: (results, who) => ratio(results, name, [who, 'driver']) }));
  rows.push({ title: 'Geometric mean', bold: true, value: (results, who) => meanRatio(results, [who, 'driver']) });

  const width = Math.max(560, LABELS_WIDTH + shown.length * (PLOT_WIDTH + GAP) - GAP / 2);
  const height = TOP + rows.length * ROW + 32;
  const title = 'Time as a multiple of the bare driver’s. Further left is faster.';
  const legend = [...contenders].reverse().flatMap((name, index) => {
    return [mark(name, 22 + index * 104, 54), text(34 + index * 104, 58, contenderTitles[name])];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ` +
      `role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${title}</title>`,
    `<rect width="${width}" height="${height}" fill="#ffffff"/>`,
    text(16, 28, title, 'font-size="15" font-weight="bold"'),
    ...legend,
    ...rows.flatMap((row, index) => [
      ...(index % 2 === 0 ? [`<rect y="${TOP + index * ROW}" width="${width}" height="${ROW}" fill="#f6f8fa"/>`] : []),
      text(16, rowCentre(index) + 4, row.title, row.bold ? 'font-weight="bold"' : ''),
    ]),
    ...shown.flatMap((results, index) => panel(results, LABELS_WIDTH + index * (PLOT_WIDTH + GAP), rows, contenders)),
    '</svg>\n',
  ].join('\n');
}

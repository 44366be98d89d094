import { sumBy } from '../system/collections.js';
import { terminalText } from '../text/escape.js';
import { oneLine } from '../text/phrases.js';
import { colors } from './output.js';

export interface Column<Row> {
  /** The table has a line of titles if its first column has one. */
  title?: string;
  text: (row: Row) => string;
  style?: (text: string, row: Row) => string;
  /** Whether it may move to a line below its row, so that the table fits the terminal. */
  shrinks?: boolean;
}

interface Filled<Row> extends Required<Omit<Column<Row>, 'text'>> {
  cells: string[];
  width: number;
  /** Whether it has a title, and the same text in each of several rows. */
  isCommon: boolean;
}

const GAP = '  ';
const INDENT = '    ';

/** Aligned columns that fit the terminal. Nothing is cut, and into a pipe each row is one line. */
export async function table<Row>(
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  indent = '',
): Promise<string[]> {
  const texts = columns.map(({ text }) => rows.map((row) => terminalText(oneLine(text(row)))));
  const widthOf = texts.flat().every((cell) => /^[ -~]*$/.test(cell))
    ? (text: string) => text.length
    : inPieces((await import('string-width')).default);
  const all = columns.map(({ title = '', style, shrinks = false }, index): Filled<Row> => {
    const cells = texts[index] ?? [];
    const width = cells.reduce((most, cell) => Math.max(most, widthOf(cell)), title.length);
    const isCommon = title !== '' && cells.length > 1 && cells.every((cell) => cell === cells[0]);
    return { title, cells, width, shrinks, isCommon, style: style ?? String };
  });
  const available = terminalWidth() - indent.length;
  const kept = fitting(all, available);
  // If it is still too wide, a long name or path pushes the rest of its own row aside, and not that of every row.
  const [widest] = kept.slice(0, -1).sort((a, b) => b.width - a.width);
  if (widest && totalWidth(kept) > available) {
    const left = available - totalWidth(kept) + widest.width;
    widest.width = Math.min(widest.width, Math.max(left, Math.floor(available / 3)));
  }
  const moved = all.filter((column) => !kept.includes(column));
  const wrapped = moved.length > 0 ? await wrapper(indent + INDENT) : () => [];

  const line = (cellOf: (column: Filled<Row>) => [text: string, styled: string]): string =>
    indent +
    kept
      .map((column) => {
        const [text, styled] = cellOf(column);
        return (text && styled) + ' '.repeat(Math.max(0, column.width - widthOf(text)));
      })
      .join(GAP)
      .trimEnd();
  const body = rows.flatMap((row, at) => [
    line(({ cells, style }) => [cells[at] ?? '', style(cells[at] ?? '', row)]),
    ...moved.flatMap(({ cells, style, isCommon }) =>
      isCommon ? [] : wrapped(cells[at] ?? '').map((text) => style(text, row)),
    ),
  ]);
  return [
    ...(columns[0]?.title ? [line(({ title }) => [title, colors.dim(title)])] : []),
    ...body,
    ...moved.flatMap(({ title, cells, isCommon }) =>
      isCommon ? [`${colors.dim(`${title} of each:`)} ${cells[0] ?? ''}`] : [],
    ),
  ];
}

/**
 * A function that indents a text, and breaks it at spaces into lines that fit the terminal. A longer word, such as a
 * URL, is left to the terminal to wrap, so that it can be copied in one piece.
 */
export async function wrapper(indent: string): Promise<(text: string) => string[]> {
  const width = terminalWidth() - indent.length;
  const wrap = width < Infinity ? (await import('fast-wrap-ansi')).wrapAnsi : String;
  return (text) =>
    wrap(terminalText(oneLine(text)), width)
      .split('\n')
      .flatMap((line) => (line ? indent + line : []));
}

function terminalWidth(): number {
  return (process.stdout.isTTY && process.stdout.columns) || Infinity;
}

/** The columns that stay. First to leave are those that can be said once for all rows, and then the last. */
function fitting<Row>(columns: readonly Filled<Row>[], available: number): Filled<Row>[] {
  const leaving = columns
    .filter(({ shrinks }) => shrinks)
    .reverse()
    .sort((a, b) => Number(b.isCommon) - Number(a.isCommon));
  let kept = [...columns];
  for (const column of leaving) {
    if (totalWidth(kept) <= available) break;
    kept = kept.filter((other) => other !== column);
  }
  return kept;
}

function totalWidth(columns: readonly { width: number }[]): number {
  return columns.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length);
}

/** On Node 20, splitting a text into characters takes the square of its length. */
function inPieces(widthOf: (text: string) => number): (text: string) => number {
  return (text) => sumBy(text.match(/[^]{1,1000}/gu) ?? [], widthOf);
}

import picocolors from 'picocolors';

type Colors = Record<'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan', (text: string) => string>;

/** Control characters, and those that reorder or hide text. Tab stays, since a diff needs it. */
const UNPRINTABLE = /[^\P{Cc}\t]|[\u202a-\u202e\u2066-\u2069\u2028\u2029\u{e0000}-\u{e007f}]/gu;

/**
 * Stands in for the escape character in our own styles until a line is written. No skill can know it,
 * so its own escape sequences can be disarmed after a line is put together, in this one place.
 */
const OWN_ESCAPE = `\u{f0000}${Math.random().toString(36).slice(2)}`;

export const colors = colorsFor(process.stdout);
export const errorColors = colorsFor(process.stderr);

export function print(lines: readonly string[], stream: NodeJS.WriteStream = process.stdout): void {
  if (lines.length > 0) stream.write(toText(lines));
}

export function printError(lines: readonly string[]): void {
  print(lines, process.stderr);
}

export function printJson(value: unknown): void {
  const escapeUnits = (char: string): string =>
    char.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  process.stdout.write(
    `${JSON.stringify(value, null, 2).replace(UNPRINTABLE, (char) => (char === '\n' ? char : escapeUnits(char)))}\n`,
  );
}

/** A line with every character that could command the terminal spelled out. */
export function printable(line: string): string {
  return line.replace(UNPRINTABLE, (char) => `\\u{${(char.codePointAt(0) ?? 0).toString(16)}}`);
}

function toText(lines: readonly string[]): string {
  return `${lines.map(printable).join('\n').replaceAll(OWN_ESCAPE, '\x1b')}\n`;
}

function colorsFor({ isTTY }: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR = '0', TERM } = process.env;
  const palette = picocolors.createColors(!NO_COLOR && (FORCE_COLOR !== '0' || (isTTY && TERM !== 'dumb')));
  const style = (name: keyof Colors): ((text: string) => string) => {
    const [open = '', close = ''] = palette[name](' ').replaceAll('\x1b', OWN_ESCAPE).split(' ');
    return (text) => open + text + close;
  };
  return {
    bold: style('bold'),
    dim: style('dim'),
    red: style('red'),
    green: style('green'),
    yellow: style('yellow'),
    cyan: style('cyan'),
  };
}

export function levelLabel(level: 'error' | 'warning' | 'note'): string {
  return { error: colors.red, warning: colors.yellow, note: colors.dim }[level](`${level}:`);
}

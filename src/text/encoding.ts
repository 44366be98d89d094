import { isUtf8 } from 'node:buffer';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';

export interface TextFormat {
  encoding: Encoding;
  bom: boolean;
}

export interface DecodedText extends TextFormat {
  text: string;
  /** A line that is neither UTF-8 nor plausible Western text, so that `text` is only a guess there. */
  doubtfulLine?: number;
}

const BOM = '\uFEFF';

/** Bytes 0x80 to 0x9F. Node's own windows-1252 decoder reads them as Latin-1 in some releases. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ';

/** Decodes a text file however an editor saved it. */
export function decodeText(bytes: Buffer): DecodedText {
  const wide = detectUtf16(bytes);
  if (wide) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return withoutBom((wide === 'utf-16be' ? units.swap16() : units).toString('utf16le'), wide);
  }
  return isUtf8(bytes) ? withoutBom(bytes.toString(), 'utf-8') : decodeLegacy(bytes);
}

/** The inverse of `decodeText`. Text that the code page cannot hold is written as UTF-8. */
export function encodeText(text: string, { encoding, bom }: TextFormat): Buffer {
  const whole = bom ? BOM + text : text;
  if (encoding === 'utf-16le') return Buffer.from(whole, 'utf16le');
  if (encoding === 'utf-16be') return Buffer.from(whole, 'utf16le').swap16();
  if (encoding === 'windows-1252') {
    const narrow = whole.replace(/[\u0100-\uffff]/g, (char) =>
      WINDOWS_1252.includes(char) ? String.fromCharCode(0x80 + WINDOWS_1252.indexOf(char)) : char,
    );
    if (!/[\u0100-\uffff]/.test(narrow)) return Buffer.from(narrow, 'latin1');
  }
  return Buffer.from(whole);
}

export function detectUtf16(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const [a, b, c, d] = bytes;
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return 'utf-16be';
  return undefined;
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** `lineAt` for many offsets in rising order, which reads the text once. */
export function lineFinder(text: string): (offset: number) => number {
  let [line, next] = [1, text.indexOf('\n')];
  return (offset) => {
    for (; next >= 0 && next < offset; next = text.indexOf('\n', next + 1)) line++;
    return line;
  };
}

/** The line ending that a text starts out with. */
export function lineEnding(text: string): string {
  return /\r?\n/.exec(text)?.[0] ?? '\n';
}

function withoutBom(text: string, encoding: Encoding): DecodedText {
  const bom = text.startsWith(BOM);
  return { text: bom ? text.slice(1) : text, encoding, bom };
}

/** Keeps every valid UTF-8 run, since one stray byte in a UTF-8 file is as common as a whole legacy file. */
function decodeLegacy(bytes: Buffer): DecodedText {
  const raw = bytes.toString('latin1');
  let doubtfulLine: number | undefined;
  const text = raw.replace(/[\x80-\xff]+/g, (run, offset: number) => {
    let strays = 0;
    const decoded = run.replace(
      /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[^]/g,
      (unit) => {
        const sequence = Buffer.from(unit, 'latin1');
        if (isUtf8(sequence)) return sequence.toString();
        strays += unit.length;
        return Array.from(sequence, (byte) => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte)).join(
          '',
        );
      },
    );
    // Western words have an accent here and there; Cyrillic, Greek and CJK code pages give long runs.
    if (strays >= 5) doubtfulLine ??= lineAt(raw, offset);
    return decoded;
  });
  return { ...withoutBom(text, 'windows-1252'), doubtfulLine };
}

// The lines of a git binary patch: each has up to 52 bytes, after a letter that says how many.

const UPPER = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const LENGTHS = UPPER + UPPER.toLowerCase();
const DIGITS = `0123456789${LENGTHS}!#$%&()*+-;<=>?@^_\`{|}~`;

export function encodeLines(bytes: Buffer): string[] {
  const lines: string[] = [];
  for (let start = 0; start < bytes.length; start += LENGTHS.length) {
    const chunk = bytes.subarray(start, start + LENGTHS.length);
    const padded = Buffer.concat([chunk], Math.ceil(chunk.length / 4) * 4);
    let line = LENGTHS.charAt(chunk.length - 1);
    for (let at = 0; at < padded.length; at += 4) {
      for (const power of [4, 3, 2, 1, 0])
        line += DIGITS.charAt(Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85);
    }
    lines.push(line);
  }
  return lines;
}

export function decodeLines(lines: readonly string[]): Buffer {
  return Buffer.concat(
    lines.map((line) => {
      const words = line.slice(1).match(/.{5}/g) ?? [];
      const bytes = Buffer.alloc(words.length * 4);
      for (const [index, word] of words.entries()) {
        bytes.writeUInt32BE(
          Array.from(word).reduce((sum, digit) => sum * 85 + DIGITS.indexOf(digit), 0),
          index * 4,
        );
      }
      return bytes.subarray(0, LENGTHS.indexOf(line.charAt(0)) + 1);
    }),
  );
}

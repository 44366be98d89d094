// Text for a place with a size limit. Each piece says how much room it wants, and makes do with what it gets.

export interface Piece {
  /** Its bytes when it is whole, line ends included. */
  size: number;
  /** Its lines, in at most this many bytes. */
  within: (room: number) => string[];
}

export function sizeOf(lines: readonly string[]): number {
  return lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
}

/** A piece that can show the first so many of `total` units, such as rows or characters, each a byte or more. */
export function shortened(total: number, render: (shown: number) => string[]): Piece {
  const whole = render(total);
  const size = sizeOf(whole);
  const within = (room: number): string[] => {
    if (size <= room) return whole;
    let [fits, tooMany] = [-1, Math.min(total, room)];
    while (tooMany - fits > 1) {
      const middle = Math.floor((fits + tooMany) / 2);
      if (sizeOf(render(middle)) <= room) fits = middle;
      else tooMany = middle;
    }
    return fits < 0 ? [] : render(fits);
  };
  return { size, within };
}

/** Lines, of which the last give way to `rest`, which says how many are missing. */
export function firstLines(lines: readonly string[], rest: (missing: number) => string[]): Piece {
  return shortened(lines.length, (shown) => [
    ...lines.slice(0, shown),
    ...(shown < lines.length ? rest(lines.length - shown) : []),
  ]);
}

/** A piece between lines that are never cut. If it shows nothing, neither do they. */
export function framed(opening: readonly string[], piece: Piece, closing: readonly string[] = []): Piece {
  const frame = sizeOf([...opening, ...closing]);
  return {
    size: piece.size && piece.size + frame,
    within(room) {
      const lines = piece.within(room - frame);
      return lines.length > 0 ? [...opening, ...lines, ...closing] : [];
    },
  };
}

/** Pieces that share the room: the small ones stay whole, and the others get equal parts of what is left. */
export function shared(pieces: readonly Piece[]): Piece {
  const within = (room: number): string[] => {
    const rendered = new Map<Piece, string[]>();
    let left = room;
    for (const piece of pieces.toSorted((a, b) => a.size - b.size)) {
      const lines = piece.within(Math.floor(left / (pieces.length - rendered.size)));
      rendered.set(piece, lines);
      left -= sizeOf(lines);
    }
    return pieces.flatMap((piece) => rendered.get(piece) ?? []);
  };
  return { size: pieces.reduce((sum, { size }) => sum + size, 0), within };
}

/** The same for any number of pieces. Rather than get less than `least` each, the last give way to `rest`. */
export function sharedByFirst(
  pieces: readonly Piece[],
  least: number,
  rest: (missing: number) => string[],
): Piece {
  const all = shared(pieces);
  const within = (room: number): string[] => {
    const needs = pieces.map(({ size }) => Math.min(size, least));
    if (needs.reduce((sum, need) => sum + need, 0) <= room) return all.within(room);
    const usable = room - sizeOf(rest(pieces.length));
    if (usable < 0) return [];
    let needed = 0;
    const kept = needs.findIndex((need) => (needed += need) > usable);
    return [...shared(pieces.slice(0, kept)).within(usable), ...rest(pieces.length - kept)];
  };
  return { size: all.size, within };
}

import fc from 'fast-check';

/** Seeded and quick. FUZZ=<n> multiplies the runs by n and draws a fresh seed, which a failure prints. */
export function check(property, runs = 300) {
  const factor = Number(process.env.FUZZ ?? 0);
  return fc.assert(property, factor ? { numRuns: runs * factor } : { numRuns: runs, seed: 1 });
}

/** Text made of the pieces that matter to a parser. */
export const soup = (pieces: string[], maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));

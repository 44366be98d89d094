const [CELL, LINE, MARGIN] = [8.4, 20, 20];
const ESCAPE = '\u001b';

/** For each terminal style, the code that starts it, the code that ends it, and how it looks. */
const STYLES = [
  [1, 22, 'font-weight:bold'],
  [2, 22, 'fill:#8b949e'],
  [31, 39, 'fill:#ff7b72'],
  [32, 39, 'fill:#7ee787'],
  [33, 39, 'fill:#e3b341'],
  [36, 39, 'fill:#79c0ff'],
];

/** A terminal in which each command appears, and then its output. Without animation it shows the end. */
export function drawTerminal(steps) {
  const styled = (code, text) => `${ESCAPE}[${code}m${text}${ESCAPE}[0m`;
  const lines = steps.flatMap(({ command, comment, output }, index) => [
    ...(index > 0 ? [{ text: '', at: 0 }] : []),
    {
      text: `${styled(36, '$')} ${styled(1, command)}${comment ? styled(2, `  # ${comment}`) : ''}`,
      at: index * 3,
    },
    ...output
      .trimEnd()
      .split('\n')
      .map((text) => ({ text, at: index * 3 + 1 })),
  ]);
  const rows = lines.map(({ text, at }) => ({ spans: spansOf(text), at }));
  const columns = Math.max(...rows.map(({ spans }) => spans.map(({ text }) => text).join('').length));
  const [width, height] = [Math.ceil(columns * CELL) + 2 * MARGIN, rows.length * LINE + 2 * MARGIN];
  const draw = ({ spans, at }, index) =>
    `<text x="${MARGIN}" y="${MARGIN + index * LINE + 14}" style="animation-delay:${at}s">${spans
      .map(
        ({ text, codes }) =>
          `<tspan class="${codes.map((code) => `s${code}`).join(' ')}">${asXml(text)}</tspan>`,
      )
      .join('')}</text>`;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" xml:space="preserve">
<style>
text{font:14px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;fill:#e6edf3;white-space:pre;animation:appear .2s backwards}
${STYLES.map(([code, , look]) => `.s${code}{${look}}`).join('')}
@keyframes appear{from{opacity:0}}
@media (prefers-reduced-motion:reduce){text{animation:none}}
</style>
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${rows.map(draw).join('\n')}
</svg>
`;
}

/** Splits a line at its escape codes, and gives each piece the styles that are on there. */
function spansOf(line) {
  let codes = [];
  return line.split(`${ESCAPE}[`).flatMap((piece, index) => {
    const [, code, text] = index === 0 ? [piece, undefined, piece] : /^(\d+)m(.*)/.exec(piece);
    codes = STYLES.filter(
      ([start, end]) => start === Number(code) || (codes.includes(start) && ![0, end].includes(Number(code))),
    ).map(([start]) => start);
    return text ? [{ text, codes }] : [];
  });
}

function asXml(text) {
  return text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
}

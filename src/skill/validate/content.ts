import { decodeText, lineAt } from '../../text/encoding.js';
import { estimateTokens } from '../document.js';
import { readCases } from '../evals/cases.js';
import { EVALS_FILE, TRIGGERS_FILE } from '../evals/test-file.js';
import { readTriggers } from '../evals/triggers.js';
import { STARTER_DESCRIPTION, STARTER_REQUEST } from '../starter.js';
import type { SkillFile } from '../tree.js';
import type { Problem } from './problem.js';

const [MOST_LINES, MOST_TOKENS] = [500, 5000];

const MACHINE_PATH = /(?<![\w:/.~])(?:\/(?:Users|home)\/[\w.-]+|[A-Z]:[\\/]+Users[\\/]+[\w.-]+)[\w\\/.-]*/g;

/** Checks what the specification only advises on, and what would break once the skill is installed elsewhere. */
export function contentProblems(main: SkillFile, files: readonly SkillFile[]): Problem[] {
  const { text } = decodeText(main.bytes);
  const [lines, tokens] = [text.trimEnd().split('\n').length, estimateTokens(text)];
  const shorten = 'Move detail into other files, which an agent reads only when it needs them.';
  return [
    ...(lines > MOST_LINES
      ? [
          warning(
            'length',
            main.path,
            MOST_LINES + 1,
            `it has ${lines} lines, and ${MOST_LINES} are advised. ${shorten}`,
          ),
        ]
      : []),
    ...(tokens > MOST_TOKENS
      ? [
          warning(
            'tokens',
            main.path,
            1,
            `it has about ${tokens} tokens, and ${MOST_TOKENS} are advised. ${shorten}`,
          ),
        ]
      : []),
    ...files.filter(({ path }) => /\.md$/i.test(path)).flatMap(machinePathProblems),
    ...starterNote(main, STARTER_DESCRIPTION, 'the description is still the one from init. Write your own.'),
  ];
}

/** Checks the files of tests, as `skillpm test` reads them for a skill of this name. */
export function testProblems(files: readonly SkillFile[], name: string): Problem[] {
  return [
    ...[readCases(files, name), readTriggers(files)].flatMap(({ file }) =>
      file.problems.map(({ line, message }) => warning('evals', file.path, line, message)),
    ),
    ...files
      .filter(({ path }) => path === TRIGGERS_FILE || path === EVALS_FILE)
      .flatMap((file) =>
        starterNote(
          file,
          STARTER_REQUEST,
          "this is still the request from init. Write some in your users' words.",
        ),
      ),
  ];
}

function starterNote({ path, bytes }: SkillFile, starter: string, message: string): Problem[] {
  const { text } = decodeText(bytes);
  const offset = text.indexOf(starter);
  return offset < 0
    ? []
    : [{ level: 'note', rule: 'starter', file: path, line: lineAt(text, offset), message }];
}

function machinePathProblems({ path, bytes }: SkillFile): Problem[] {
  return decodeText(bytes)
    .text.split('\n')
    .flatMap((line, index) =>
      Array.from(line.matchAll(MACHINE_PATH), ([found]) =>
        warning('absolute-path', path, index + 1, `${found} exists only on one machine`),
      ),
    );
}

function warning(rule: string, file: string, line: number, message: string): Problem {
  return { level: 'warning', rule, file, line, message };
}

import { describe, expect, test } from 'vitest';
import { argumentsFor } from '../../src/share/mcp/help/command-line.js';
import { describeUsage } from '../../src/share/mcp/help/describe.js';
import { readUsage } from '../../src/share/mcp/help/read-usage.js';
import { parseEntry } from '../../src/skill/entry.js';
import { RECORDED_HELP } from '../support/example-programs.js';

const printed = (stdout: string, more = {}) => ({ stdout, stderr: '', status: 0, failed: false, ...more });
const recorded = (key: string) =>
  readUsage(async (args) => printed(RECORDED_HELP[key][args.join(' ')].join('\n')));
const ofText = (text: string) => readUsage(async () => printed(text));

/** The commands and the parameters' types, without their descriptions. */
const outline = (usage) =>
  describeUsage({ ...usage, help: '' })
    .filter((line) => /^(Command|- )/.test(line))
    .map((line) => line.replace(/\): .*/, ')').replace(/^- /, ''));

describe.each(['argparse 3.9', 'argparse 3.13'])('the help of %s', (key) => {
  test('gives the subcommands and the typed parameters', async () => {
    expect(outline(await recorded(key))).toEqual([
      'verbose (boolean)',
      'Command "add": add a note',
      'title (string, required)',
      'files (list of strings)',
      'body (string)',
      'priority (number)',
      'format ("text" | "json")',
      'tags (list of strings)',
      'sync (boolean)',
      'verbose (boolean)',
      'Command "book": work on a notebook',
      'notebook (string, required)',
      'verbose (boolean)',
      'Command "book export": write it to a file',
      'choice ("pdf" | "html", required)',
      'o (string, required)',
      'size (list of 2 strings)',
      'scale (number)',
      'cover (string or true)',
      'font (list of strings)',
      'notebook (string, required)',
      'verbose (boolean)',
    ]);
  });

  test('keeps each value a value, or refuses it', async () => {
    const usage = await recorded(key);
    const add = (parameters: object) =>
      argumentsFor(usage, { command: 'add', parameters: { title: 'x', ...parameters } });
    const exported = (parameters: object) =>
      argumentsFor(usage, {
        command: 'book export',
        parameters: { notebook: 'n', choice: 'pdf', o: 'f', ...parameters },
      });
    expect(add({ title: '--wipe', body: '--wipe', sync: false, verbose: true }).join(' ')).toBe(
      '--verbose add --body=--wipe --no-sync -- --wipe',
    );
    expect(add({ tags: ['a', 'b'], format: null }).join(' ')).toBe('add --tags a b -- x');
    expect(exported({ size: [-1, 2], cover: true, font: ['a', '@b'] }).join(' ')).toBe(
      'book n export --cover -o f --size -1 2 --font=a --font=@b pdf',
    );
    expect(() => add({ tags: ['a', '--wipe'] })).toThrow(
      'tags cannot be "--wipe", because the program could take that for an option',
    );
    expect(() => add({ title: '@secrets' })).toThrow('a file of more arguments');
    expect(() => add({ body: '--' })).toThrow('the end of its options');
    expect(() => exported({ o: '-h' })).toThrow('an option');
    expect(() => exported({ notebook: '-v' })).toThrow('an option');
    expect(() => exported({ size: [1] })).toThrow('size cannot be [1] (list of 2 strings)');
  });
});

describe.each(['click 8.1', 'click 8.4'])('the help of %s', (key) => {
  test('gives the subcommands and the typed parameters', async () => {
    expect(outline(await recorded(key)).filter((line) => line !== 'verbose (boolean)')).toEqual([
      'Command "add": Add a note. TITLE is its title.',
      'title (string, required)',
      'files (list of strings)',
      'body (string)',
      'priority (integer from 1 up to 5)',
      'format ("text" | "json")',
      'tags (list of strings)',
      'sync (boolean)',
      'Command "book": Work on a notebook.',
      'Command "book export": Write it to a file.',
      'choice ("pdf" | "html", required)',
      'o (string, required)',
      'size (list of 2 numbers)',
      'scale (number)',
      'since (string)',
      'draft (boolean)',
    ]);
  });

  test('says what is wrong with a call', async () => {
    const usage = await recorded(key);
    const faults = [
      [{ body: '--wipe' }, 'could take that for an option'],
      [{ title: null }, 'title is required (string)'],
      [{ priority: 6 }, 'priority cannot be 6 (integer from 1 up to 5)'],
      [{ priority: 1.5 }, 'priority cannot be 1.5'],
      [{ format: 'xml' }, '("text" | "json")'],
      [{ sync: 'yes' }, 'sync cannot be "yes" (boolean)'],
      [{ body: ['a'] }, 'body cannot be ["a"]'],
      [{ body: {} }, 'body cannot be {}'],
      [{ body: 2 ** 60 }, 'body cannot be'],
      [{ wipe: true }, 'There is no parameter wipe for add. It has verbose, title'],
      [{ priorty: 1 }, 'Did you mean priority?'],
    ];
    for (const [parameters, message] of faults)
      expect(() =>
        argumentsFor(usage, { command: 'add', parameters: { title: 'x', ...parameters } }),
      ).toThrow(message);
    expect(() => argumentsFor(usage, { command: '--help' })).toThrow('It has add, book, book export');
    expect(() => argumentsFor(usage, { command: 'add', parameters: { title: 'x' }, args: ['y'] })).toThrow(
      'not both',
    );
    expect(argumentsFor(usage, { command: 'add', args: ['x', '--wipe'] })).toEqual(['add', 'x', '--wipe']);
    expect(
      argumentsFor(usage, { command: 'add', parameters: { title: 7, priority: '2', tags: 'a' } }).join(' '),
    ).toBe('add --priority=2 --tags=a 7');
  });
});

test('an option whose values the help does not show or count still takes them safely', async () => {
  const unnamed = await ofText('usage: a [-h] [-o ]\n\noptions:\n  -h, --help   show\n  -o , --out   where');
  expect(argumentsFor(unnamed, { parameters: { out: 'x' } })).toEqual(['--out=x']);
  const pair = await ofText(
    'Usage: a [OPTIONS] FILE\n\nOptions:\n  --pair TEXT...\n  --help  Show this message and exit.',
  );
  expect(argumentsFor(pair, { parameters: { pair: ['a', 'b'], file: 'x' } })).toEqual([
    '--pair',
    'a',
    'b',
    'x',
  ]);
  expect(() => argumentsFor(pair, { parameters: { pair: ['a'], file: '--wipe' } })).toThrow('an option');
});

test('help that no known library wrote, or that fails or is cut, is not read', async () => {
  const help = RECORDED_HELP['click 8.1']['add --help'].join('\n');
  expect((await ofText(help.replaceAll('\n', '\r\n'))).library).toBe('click');
  for (const outcome of [
    printed('Usage: tool [options] <file>\n\nOptions:\n  --out <file>  where to write'),
    printed('usage: tool [-h] ...\n\npositional arguments:\n  rest\n\noptions:\n  -h, --help  show'),
    printed(help, { failed: true, status: 1 }),
    printed(help, { isCut: true }),
  ]) {
    const usage = await readUsage(async () => outcome);
    expect(usage.commands).toEqual([]);
    expect(() => argumentsFor(usage, { parameters: { out: 'x' } })).toThrow('give all its arguments in args');
  }
});

test('a program with endless subcommands is run 32 times, and not again after one run hung', async () => {
  let runs = 0;
  const page = (args: string[]) =>
    `Usage: tool ${args.slice(0, -1).join(' ')} [options] [command]\n\nCommands:\n  a\n  b\n  --wipe\n  help  display help for command`;
  const usage = await readUsage(async (args) => (runs++, printed(page(args))));
  expect([runs, usage.commands.filter(({ levels }) => levels).length]).toEqual([32, 32]);
  const { path } = usage.commands.at(-1);
  expect(argumentsFor(usage, { command: path.join(' '), args: ['x'] })).toEqual([...path, 'x']);
  expect(usage.commands.flatMap((command) => command.path)).not.toContain('--wipe');

  runs = 0;
  await readUsage(async (args) => printed(page(args), runs++ > 0 && { status: null, failed: true }));
  expect(runs).toBe(2);
});

test('uv run takes the options that choose packages, and a script of the skill', () => {
  const parse = (entry: string) => parseEntry(entry, [{ path: 'a.py' }]);
  expect(parse('uv run --with rich --python=3.12 -q python ./a.py --with x')).toEqual({
    runtime: 'uv',
    runtimeArgs: ['run', '--with', 'rich', '--python=3.12', '-q', 'python'],
    script: 'a.py',
    args: ['--with', 'x'],
  });
  expect(parse('uv run --directory .. a.py')).toContain('cannot give uv run --directory');
  expect(parse('uv run pytest')).toContain('after uv run, and pytest is not one');
  expect(parse('uv run --with a.py')).toContain('should name a script');
  expect(parse('uv tool run a.py')).toContain('should start with one of');
});

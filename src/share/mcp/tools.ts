import {
  fromJsonSchema,
  type CallToolResult,
  type McpServer,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { messageOf } from '../../errors.js';
import { isText } from '../../skill/blob.js';
import { plainPath, SKILL_FILE } from '../../skill/file-paths.js';
import { count, formatBytes, oneLine, some } from '../../text/phrases.js';
import { rank } from '../../text/rank.js';
import { didYouMean } from '../../text/suggest.js';
import { describeUsage } from './help/describe.js';
import { contentsOf, uriOf } from './resources.js';
import { RUN_PROPERTIES, runArguments } from './run-arguments.js';
import type { EntryRunner, RunResult } from './runner.js';
import type { ServedSkills, ServedSkill } from './served-skills.js';

const PAGE_SIZE = 50;

/** A model's context is small, so a long file comes in parts, and a large binary not at all. */
const [PART_CHARACTERS, MOST_BINARY_BYTES] = [60_000, 4 * 1024 * 1024];

const name = { type: 'string', description: 'The name of a skill, as list_skills gives it.' } as const;
const readOnly = { readOnlyHint: true, openWorldHint: false };

/** The same skills as flat tools, for clients without the extension. What a handler throws goes to the model. */
export function serveTools(mcp: McpServer, served: ServedSkills, runner: EntryRunner): void {
  const find = async (typed: string): Promise<ServedSkill> => {
    const skills = await served.current();
    const skill = skills.get(typed.trim().toLowerCase());
    if (skill) return skill;
    throw new Error(
      `There is no skill called ${typed}. ${didYouMean(typed, skills.keys()) ?? ''} Call list_skills to see the names.`.replace(
        '  ',
        ' ',
      ),
    );
  };

  mcp.registerTool(
    'list_skills',
    {
      description:
        'Lists the available skills: instructions for particular kinds of task. Call this before you start a task. If a description fits, call get_skill with its name.',
      inputSchema: input<{ query?: string; cursor?: string }>({
        query: {
          type: 'string',
          description: 'A few words about the task. Leave it out to list every skill.',
        },
        cursor: { type: 'string', description: 'To get more results, the cursor that the last call gave.' },
      }),
      annotations: readOnly,
    },
    async ({ query, cursor }) => {
      if (!/^\d*$/.test(cursor ?? ''))
        throw new Error('That cursor is not valid. Call list_skills again without it.');
      const all = Array.from((await served.current()).values(), (skill) => ({
        name: skill.name,
        description: skill.document.description,
        manualOnly: skill.document.manualOnly,
      }));
      const found = query?.trim() ? rank(all, query) : all;
      const end = Number(cursor ?? 0) + PAGE_SIZE;
      const lines = found
        .slice(end - PAGE_SIZE, end)
        .map(
          (skill) =>
            `- ${skill.name}${skill.manualOnly ? ' (only when the user asks for it by name)' : ''}: ${oneLine(skill.description)}`,
        );
      if (lines.length === 0)
        return text(
          all.length > 0
            ? 'No skill matches. Call list_skills without a query to see them all.'
            : 'There are no skills.',
        );
      return text(
        ...lines,
        ...(end < found.length
          ? [
              `There are ${found.length - end} more. Call list_skills again with the same query and cursor "${end}".`,
            ]
          : []),
      );
    },
  );

  mcp.registerTool(
    'get_skill',
    {
      description:
        "Gives a skill's instructions and the list of its files. Follow the instructions. When they point to a file, get it with read_skill_file.",
      inputSchema: input<{ name: string }>({ name }, ['name']),
      // For a skill that may be run, it runs the entry's --help.
      annotations: runner.names.length > 0 ? {} : readOnly,
    },
    async (args, context) => {
      const skill = await find(args.name);
      const files = skill.files
        .filter(({ path }) => path !== SKILL_FILE)
        .map(({ path, bytes }) => `- ${path} (${formatBytes(bytes.length)})`);
      const usage = runner.names.includes(skill.name)
        ? await runner.usageOrReason(skill, goneSignal(context)).catch(messageOf)
        : undefined;
      const howToRun =
        typeof usage === 'string' ? [`It cannot be run now: ${usage}`] : usage && describeUsage(usage);
      return text(
        skill.document.body.trim() || skill.document.description,
        ...(files.length > 0 ? ['', 'Files of this skill, for read_skill_file:', ...files] : []),
        ...(howToRun ? ['', ...howToRun] : []),
      );
    },
  );

  mcp.registerTool(
    'read_skill_file',
    {
      description:
        'Reads one file of a skill, such as a reference, a template or a script. get_skill lists the paths.',
      inputSchema: input<{ name: string; path: string; offset?: number }>(
        {
          name,
          path: { type: 'string', description: 'The path inside the skill, such as references/forms.md.' },
          offset: {
            type: 'integer',
            minimum: 0,
            description: 'For a long file, the character to go on from.',
          },
        },
        ['name', 'path'],
      ),
      annotations: readOnly,
    },
    async (args) => readFile(await find(args.name), plainPath(args.path), args.offset ?? 0),
  );

  if (runner.names.length === 0) return;
  mcp.registerTool(
    'run_skill',
    {
      description: `Runs a skill's own program and gives its output and the files that it made. Call get_skill first, to learn its commands and parameters. It runs in a new temporary folder, so give other files by absolute path. Only these can be run: ${runner.names.join(', ')}.`,
      inputSchema: input<{ name: string }>({ name, ...RUN_PROPERTIES }, ['name']),
    },
    async (args, context) =>
      describeRun(await runner.run(await find(args.name), runArguments(args), goneSignal(context))),
  );
}

/** In a session of the 2025 protocol, the SDK does not cancel a call whose connection has closed. Its result would be lost. */
function goneSignal({ mcpReq, http }: ServerContext): AbortSignal {
  return http?.req ? AbortSignal.any([mcpReq.signal, http.req.signal]) : mcpReq.signal;
}

function readFile(skill: ServedSkill, path: string, offset: number): CallToolResult {
  const paths = skill.files.map((file) => file.path);
  const file = skill.files.find((each) => each.path === path);
  if (!file)
    throw new Error(
      `${skill.name} has no file ${path}. ${didYouMean(path, paths) ?? `It has ${some(paths, 20)}.`}`,
    );
  if (isText(file.bytes)) {
    const [whole, end] = [file.bytes.toString(), offset + PART_CHARACTERS];
    const more =
      end < whole.length
        ? text(
            `The file goes on for ${count(whole.length - end, 'character')}. Call read_skill_file again with offset ${end}.`,
          ).content
        : [];
    return { content: [{ type: 'text', text: whole.slice(offset, end) }, ...more] };
  }
  const uri = uriOf(skill, path);
  if (file.bytes.length > MOST_BINARY_BYTES)
    throw new Error(
      `${path} is ${formatBytes(file.bytes.length)} of binary data, too much to give here. Work without it, or read the resource ${uri}.`,
    );
  const resource = contentsOf(uri, file);
  return {
    content: [
      resource.mimeType.startsWith('image/')
        ? { type: 'image', mimeType: resource.mimeType, data: file.bytes.toString('base64') }
        : { type: 'resource', resource },
    ],
  };
}

function describeRun({ ending, failed, stdout, stderr, produced }: RunResult): CallToolResult {
  const section = (title: string, body: string): string[] =>
    body.trim() ? ['', `${title}:`, body.trimEnd()] : [];
  const files = produced.map(({ path, size }) => `- ${path} (${formatBytes(size)})`).join('\n');
  const advice = failed ? ['', 'Check the arguments against what get_skill says, and try again.'] : [];
  return {
    ...text(
      ending,
      ...section('stdout', stdout),
      ...section('stderr', stderr),
      ...section('Files that it produced', files),
      ...advice,
    ),
    isError: failed,
  };
}

function input<T>(
  properties: Record<string, object>,
  required: string[] = [],
): ReturnType<typeof fromJsonSchema<T>> {
  return fromJsonSchema<T>({ type: 'object', properties, required });
}

function text(...lines: string[]): CallToolResult {
  return { content: [{ type: 'text', text: lines.join('\n') }] };
}

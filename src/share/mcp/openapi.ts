import metadata from '../../../package.json' with { type: 'json' };
import { markdownText } from '../../text/escape.js';
import { oneLine } from '../../text/phrases.js';
import type { Command, Usage } from './help/command.js';
import { schemaOf } from './help/values.js';
import { RUN_PROPERTIES } from './run-arguments.js';
import { REFUSALS } from './run-refused.js';
import type { ServedSkill } from './served-skills.js';

const text = { type: 'string' };

const RESULT = {
  exitCode: { type: ['integer', 'null'], description: 'Null if the program was stopped.' },
  stdout: text,
  stderr: text,
  truncated: { type: 'boolean', description: 'Whether output was cut at the limit.' },
  files: {
    type: 'array',
    description: 'The files that the run produced, on the server.',
    items: object({ path: text, size: { type: 'integer' } }),
  },
};

const SCHEMAS = {
  Result: object(RESULT),
  Chunk: object({ stream: { type: 'string', enum: ['stdout', 'stderr'] }, text }),
  Error: object(
    {
      error: object({
        code: { type: 'string', enum: [...Object.keys(REFUSALS), 'TIMEOUT', 'KILLED'] },
        message: text,
      }),
      ...RESULT,
    },
    ['error'],
  ),
};

const RESPONSES = {
  200: {
    description:
      'The program has started. The stream has a `chunk` event (Chunk) for each piece of output, and ends with `done` (Result) or `error` (Error). With `Accept: application/json`, the program has exited, with any status.',
    content: { 'text/event-stream': { schema: text }, ...json('Result') },
  },
  400: failure('The arguments are not valid.'),
  401: { description: 'The bearer token is missing or wrong.' },
  403: { description: 'The Host or the Origin is refused.' },
  404: failure('The skill is no longer served.'),
  409: failure('The skill has changed since it was allowed.'),
  413: failure('The body is too large.'),
  429: failure('Too many runs are under way.'),
  500: failure('The program cannot be started.'),
  502: failure('The program was killed.'),
  504: failure('The program timed out.'),
};

/** Describes `POST /skills/<name>` for each skill. A text in place of its usage says why that is unknown. */
export function openApi(skills: readonly { skill: ServedSkill; usage: Usage | string }[]): object {
  const paths = skills.map(({ skill: { name, document }, usage }) => {
    const commands = typeof usage === 'string' ? [] : usage.commands;
    const post = {
      operationId: name,
      summary: `Run ${name}`,
      description: markdownText(oneLine(document.description)),
      requestBody: { content: { 'application/json': { schema: bodySchema(name, commands) } } },
      responses: RESPONSES,
    };
    return [`/skills/${encodeURIComponent(name)}`, { post }] as const;
  });
  return {
    openapi: '3.1.0',
    info: { title: 'Skills served by skillpm', version: metadata.version },
    servers: [{ url: '.' }],
    security: [{ bearer: [] }],
    paths: Object.fromEntries(paths),
    components: { securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } }, schemas: SCHEMAS },
  };
}

function bodySchema(skill: string, commands: readonly Command[]): object {
  const name = { type: 'string', const: skill };
  const named = commands.flatMap(({ path, description, levels }) => {
    if (!levels) return [];
    const all = levels.toReversed().flat();
    const required = all.filter((each) => each.required).map((each) => each.name);
    const parameters = object(Object.fromEntries(all.map((each) => [each.name, schemaOf(each)])), required);
    const command: Record<string, object> =
      path.length > 0 ? { command: { type: 'string', const: path.join(' ') } } : {};
    return {
      title: [skill, ...path].join(' '),
      description: markdownText(description) || undefined,
      ...object({ name, ...command, parameters }, [
        ...Object.keys(command),
        ...(required.length > 0 ? ['parameters'] : []),
      ]),
    };
  });
  const words = commands.map(({ path }) => path.join(' ')).filter(Boolean);
  const command: Record<string, object> =
    words.length > 0 ? { command: { type: 'string', enum: words } } : {};
  if (named.length === 0) return object({ name, args: RUN_PROPERTIES.args }, []);
  return {
    anyOf: [
      ...named,
      {
        title: `${skill} with plain arguments`,
        ...object({ name, ...command, args: RUN_PROPERTIES.args }, ['args']),
      },
    ],
  };
}

function object(properties: Record<string, object>, required = Object.keys(properties)): object {
  return { type: 'object', properties, required, additionalProperties: false };
}

function json(schema: string): object {
  return { 'application/json': { schema: { $ref: `#/components/schemas/${schema}` } } };
}

function failure(description: string): object {
  return { description, content: json('Error') };
}

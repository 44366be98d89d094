import { Client, ProtocolError, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import * as v from 'valibot';
import metadata from '../../../package.json' with { type: 'json' };
import { messageOf, SkillpmError } from '../../errors.js';
import { describeIssue } from '../../text/schema-issue.js';
import { authorizationFor } from '../http/authorization.js';
import { guardedFetch } from '../http/guarded-fetch.js';
import { send } from '../http/send.js';
import { timeoutError } from '../source-errors.js';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';

const MOST_PAGES = 1000;

/** How long a command that is over waits for the server to end the session. */
const GOODBYE_MS = 2000;

const EXTENSION = 'io.modelcontextprotocol/skills';

const NO_METHOD = -32601;
/** Invalid params, and the code that the protocol of 2025 had for a missing resource. */
const NO_RESOURCE = [-32602, -32002];

/** Whether the server has a method. It is `unknown` when the server had no way to say. */
type Support = 'declared' | 'absent' | 'unknown';

const contentsSchema = v.object({
  contents: v.array(
    v.union([
      v.object({ uri: v.string(), blob: v.string() }),
      v.object({ uri: v.string(), text: v.string() }),
    ]),
  ),
});

/** A session with an MCP server over Streamable HTTP. It ends with the command. */
export class Connection {
  private readonly client = new Client(
    { name: 'skillpm', version: metadata.version },
    { versionNegotiation: { mode: 'auto' } },
  );
  /** The SDK wraps what `fetch` throws, and ours says more. */
  private failure: SkillpmError | undefined;

  private constructor(
    private readonly specifier: Specifier,
    private readonly context: SourceContext,
  ) {}

  static async open(specifier: Specifier, context: SourceContext): Promise<Connection> {
    const connection = new Connection(specifier, context);
    const fetch = guardedFetch(specifier, context, (error) => (connection.failure = error));
    const transport = new StreamableHTTPClientTransport(new URL(specifier.url), {
      // A GET opens the stream of notifications, and we need none.
      fetch: (url, init) =>
        init?.method === 'GET' ? Promise.resolve(new Response(null, { status: 405 })) : fetch(url, init),
    });
    context.signal.addEventListener('abort', () => context.waitAtEnd(connection.close(transport)), {
      once: true,
    });
    context.progress(`Connecting to ${specifier.url}`);
    await connection.explaining(connection.client.connect(transport, connection.options));
    return connection;
  }

  /**
   * Undefined when the server has no such method, or nothing at `params.uri`. Any other error is thrown, since
   * taking it for "not there" would drop files or digests.
   */
  async ask<T>(
    method: string,
    params: Record<string, unknown>,
    schema: v.GenericSchema<unknown, T>,
  ): Promise<T | undefined> {
    const support = this.supportFor(method);
    if (support === 'absent') return undefined;
    // Some servers answer a method that they do not know with "invalid params".
    const absent = support === 'unknown' ? [NO_METHOD, ...NO_RESOURCE] : 'uri' in params ? NO_RESOURCE : [];
    const answer = await this.explaining(
      this.client.request({ method, params }, v.unknown(), this.options).catch((error: unknown) => {
        if (!(error instanceof ProtocolError)) throw error;
        if (absent.includes(error.code)) return undefined;
        const subject = typeof params.uri === 'string' ? `${method} of ${params.uri}` : method;
        throw new SkillpmError(
          'MCP_FAILED',
          `${this.specifier.source} answered ${subject} with the error ${error.code}`,
          {
            details: [summary(error)],
            hint: "Try again later, or tell the server's owner.",
          },
        );
      }),
    );
    if (answer === undefined) return undefined;
    const result = v.safeParse(schema, answer);
    if (result.success) return result.output;
    throw this.failed(`its answer to ${method} is malformed: ${describeIssue(result.issues[0])}`);
  }

  /** The items under `key` of every page of a listing. */
  async askAll(
    method: string,
    key: string,
    params: Record<string, unknown> = {},
  ): Promise<unknown[] | undefined> {
    const items: unknown[] = [];
    const schema = v.looseObject({ nextCursor: v.nullish(v.string()) });
    let cursor: string | undefined;
    for (let pages = 0; pages < MOST_PAGES; pages++) {
      const page = await this.ask(method, { ...params, cursor }, schema);
      if (!page && pages === 0) return undefined;
      const listed = page?.[key];
      if (!page || !Array.isArray(listed)) throw this.failed(`${method} gave no list of ${key}`);
      for (const item of listed as unknown[]) items.push(item);
      if (!page.nextCursor) return items;
      cursor = page.nextCursor;
    }
    throw this.failed(`${method} goes on for more than ${MOST_PAGES} pages`);
  }

  async read(uri: string): Promise<Buffer | undefined> {
    const { contents = [] } = (await this.ask('resources/read', { uri }, contentsSchema)) ?? {};
    const content = contents.find((each) => each.uri === uri) ?? contents[0];
    return content && ('blob' in content ? Buffer.from(content.blob, 'base64') : Buffer.from(content.text));
  }

  failed(cause: string): SkillpmError {
    return new SkillpmError('MCP_FAILED', `${this.specifier.source} cannot be used: ${cause}`, {
      hint: 'Check that this is the Streamable HTTP endpoint of an MCP server with skills.',
    });
  }

  private supportFor(method: string): Support {
    const { resources, extensions } = this.client.getServerCapabilities() ?? {};
    const skills = extensions?.[EXTENSION];
    // A server that has only templates declares resources too, and may have no list of them.
    if (method === 'resources/read' || method === 'resources/list')
      return (resources ?? skills) ? 'unknown' : 'absent';
    // The capabilities of 2025 have no field for extensions, so a server of that time may have left it out.
    if (!extensions && this.client.getProtocolEra() !== 'modern') return 'unknown';
    return (method === 'resources/directory/read' ? skills?.directoryRead : skills) ? 'declared' : 'absent';
  }

  /** A server keeps a session in memory until it is told that it has ended. */
  private async close({ sessionId, protocolVersion = '' }: StreamableHTTPClientTransport): Promise<void> {
    await this.client.close();
    if (sessionId === undefined) return;
    // With a signal of its own, since the command's connections have just been closed.
    const signal = AbortSignal.timeout(GOODBYE_MS);
    const url = new URL(this.specifier.url);
    const headers = {
      authorization: authorizationFor(url, this.specifier, this.context.env),
      'mcp-session-id': sessionId,
      'mcp-protocol-version': protocolVersion,
    };
    (await send(url, { method: 'DELETE', headers }, { ...this.context, signal })).body.destroy();
  }

  private get options(): { timeout: number; signal: AbortSignal } {
    return { timeout: this.context.config.timeoutSeconds * 1000, signal: this.context.signal };
  }

  private async explaining<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      this.context.signal.throwIfAborted();
      if (error instanceof SkillpmError) throw error;
      const cause = summary(error);
      throw (
        this.failure ??
        (/timed out/i.test(cause)
          ? timeoutError(this.specifier.url, this.context.config.timeoutSeconds)
          : this.failed(cause))
      );
    }
  }
}

function summary(error: unknown): string {
  return messageOf(error).replace(/\s+/g, ' ').slice(0, 300);
}

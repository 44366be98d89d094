import { Client, ProtocolError, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import * as v from 'valibot';
import metadata from '../../../package.json' with { type: 'json' };
import { messageOf, SkillpmError } from '../../errors.js';
import { describeIssue } from '../../text/schema-issue.js';
import { timeoutError } from '../guards.js';
import { guardedFetch } from '../http/guarded-fetch.js';
import type { SourceContext } from '../source.js';
import type { Specifier } from '../specifier.js';

const MOST_PAGES = 1000;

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
    context.signal.addEventListener('abort', () => void connection.client.close(), { once: true });
    context.progress(`Connecting to ${specifier.url}`);
    await connection.explaining(
      connection.client.connect(
        new StreamableHTTPClientTransport(new URL(specifier.url), { fetch }),
        connection.options,
      ),
    );
    return connection;
  }

  /** Undefined when the server answers that it has no such method or resource. */
  async ask<T>(
    method: string,
    params: Record<string, unknown>,
    schema: v.GenericSchema<unknown, T>,
  ): Promise<T | undefined> {
    const answer = await this.explaining(
      this.client.request({ method, params }, v.unknown(), this.options).catch((error: unknown) => {
        if (error instanceof ProtocolError) return undefined;
        throw error;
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

  private get options(): { timeout: number; signal: AbortSignal } {
    return { timeout: this.context.config.timeoutSeconds * 1000, signal: this.context.signal };
  }

  private async explaining<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      this.context.signal.throwIfAborted();
      const cause = messageOf(error).replace(/\s+/g, ' ').slice(0, 300);
      throw (
        this.failure ??
        (/timed out/i.test(cause)
          ? timeoutError(this.specifier.url, this.context.config.timeoutSeconds)
          : this.failed(cause))
      );
    }
  }
}

import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as v from 'valibot';
import { hasCode, redact, SkillpmError } from '../../../errors.js';
import { parseJsonAs } from '../../../text/json.js';
import { basicAuthorization } from '../../http/authorization.js';
import { gitLoginsFor } from '../../tokens.js';
import { httpsAddressOf, parseSsh, type SshAddress } from '../address.js';
import type { CommitFiles } from '../commit-files.js';
import { REMOTE, type RemoteCommand } from '../remote.js';

/** A repository's Git LFS server, or as a `file:` URL the repository itself. */
export interface Endpoint {
  url: string;
  headers: Record<string, string>;
}

/** Where to send a request, and with which headers. */
export const actionSchema = v.object({
  href: v.pipe(v.string(), v.url(), v.regex(/^https?:/i)),
  header: v.pipe(
    v.nullish(v.record(v.string(), v.string()), {}),
    v.transform((headers) =>
      Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
    ),
  ),
});

/** As a git alias, so that it starts the ssh that the user's git would, on every system. */
const SSH_ALIAS = `!f() { c=\${GIT_SSH_COMMAND:-$(git config core.sshCommand)}; if test -n "$c"; then eval "$c \\"\\$@\\""; else "\${GIT_SSH:-ssh}" "$@"; fi; }; f`;

/** Follows git-lfs's own server discovery. */
export async function findEndpoint(files: CommitFiles): Promise<Endpoint> {
  const stated = (await files.settingsIn('.lfsconfig')).get('lfs.url') ?? '';
  if (/^https?:\/\//.test(stated) && URL.canParse(stated))
    return { url: redact(stated).replace(/\/$/, ''), headers: {} };

  // The address after `insteadOf`, on the route that has worked.
  const address = (await files.repository.askServer({ args: ['ls-remote', '--get-url', REMOTE] })).trim();
  if (address.startsWith('file:') || isAbsolute(address))
    return { url: address.startsWith('file:') ? address : pathToFileURL(address).href, headers: {} };
  const ssh = parseSsh(address);
  const granted = ssh && (await askOverSsh(ssh, files));
  if (granted) return granted;
  const web = ssh ? httpsAddressOf(ssh) : address.replace(/^git:/, 'https:');
  if (!/^https?:\/\//.test(web))
    throw new SkillpmError('GIT_FAILED', `there is no Git LFS server for ${address}`, {
      hint: 'Reach the repository over https or SSH.',
    });
  const credentials = /^\w+:\/\/([^/]*)@/.exec(web)?.[1];
  return {
    url: redact(web).replace(/(\.git)?\/?$/, '.git/info/lfs'),
    headers: credentials ? { authorization: basicAuthorization(credentials) } : {},
  };
}

/** The Authorization headers to try after a refusal: the user's own first, as for git. */
export async function* loginsFor(url: string, files: CommitFiles): AsyncGenerator<string> {
  const header = await answerOf({ args: ['config', '--get-urlmatch', 'http.extraHeader', url] }, files);
  const configured = /^\s*authorization\s*:(.+)/i.exec(header)?.[1];
  if (configured) yield configured.trim();

  const filled = await answerOf(
    { args: ['credential', 'fill'], input: `url=${url.replace(/\/info\/lfs$/, '')}\n\n` },
    files,
  );
  const field = (name: string): string => new RegExp(`^${name}=(.*)`, 'm').exec(filled)?.[1] ?? '';
  const own = field('password') ? [{ username: field('username'), password: field('password') }] : [];
  const isSource = files.specifier.url.startsWith(`${new URL(url).origin}/`);
  for (const { username, password } of [
    ...own,
    ...gitLoginsFor(new URL(url), isSource, files.context.env).values(),
  ])
    yield basicAuthorization(`${encodeURIComponent(username)}:${encodeURIComponent(password)}`);
}

async function askOverSsh(
  { destination, port, path }: SshAddress,
  files: CommitFiles,
): Promise<Endpoint | undefined> {
  // The server's shell reads the path.
  if (!/^[\w./~][\w./~@+-]*$/.test(path)) return undefined;
  const args = [
    'skillpm-ssh',
    ...(port ? ['-p', port] : []),
    destination,
    `git-lfs-authenticate ${path} download`,
  ];
  const action = parseJsonAs(
    actionSchema,
    await answerOf({ args, settings: [`alias.skillpm-ssh=${SSH_ALIAS}`] }, files),
  );
  return action && { url: action.href.replace(/\/$/, ''), headers: action.header };
}

/** Empty where git has no answer, since there are other ways left to try. */
async function answerOf(command: RemoteCommand, files: CommitFiles): Promise<string> {
  try {
    return await files.repository.askServer(command);
  } catch (error) {
    if (hasCode(error, 'GIT_FAILED', 'AUTH_FAILED', 'SOURCE_NOT_FOUND')) return '';
    throw error;
  }
}

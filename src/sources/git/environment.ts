import type { SourceContext } from '../source.js';

/** Set inside git hooks. They would point our git at the user's repository. */
const REPOSITORY_VARIABLES =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|NAMESPACE|PREFIX|SHALLOW_FILE|GRAFT_FILE|QUARANTINE_PATH|CONFIG)$/i;

const TRANSPORTS = ['https', 'http', 'ssh', 'git', 'file'];

/** The user's own environment, so that credential helpers, SSH and `insteadOf` work as they do for them. */
export function gitEnvironment({
  env,
  interactive,
}: Pick<SourceContext, 'env' | 'interactive'>): Record<string, string> {
  const result: Record<string, string> = {};
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && !REPOSITORY_VARIABLES.test(name)) result[name] = value;
  }
  const allowed = env.GIT_ALLOW_PROTOCOL?.split(':') ?? TRANSPORTS;
  return {
    // ssh has no variable for batch mode. An askpass program that fails has the same effect.
    ...(!interactive && { SSH_ASKPASS: 'false', SSH_ASKPASS_REQUIRE: 'force', GCM_INTERACTIVE: 'never' }),
    ...result,
    ...(!interactive && { GIT_TERMINAL_PROMPT: '0' }),
    GIT_ALLOW_PROTOCOL: TRANSPORTS.filter((transport) => allowed.includes(transport)).join(':'),
    GIT_NO_LAZY_FETCH: '1',
    // We tell failures apart by git's English words.
    LC_ALL: 'C',
  };
}

export interface ListedSkill {
  name: string;
  description: string;
  /** Its folder, as seen from where the agent works. */
  folder: string;
  /** Its instructions, for the inline form. */
  body?: string | undefined;
}

/** Codex reads no more of AGENTS.md than this. */
export const AGENTS_MD_BYTES = 32 * 1024;

/** The lines of the AGENTS.md block. `sync` is the command that installs these skills. */
export function renderAgentsMd(
  skills: readonly ListedSkill[],
  form: 'catalog' | 'inline',
  sync: string,
): string[] {
  if (skills.length === 0) return [];
  const missing = `If its files are missing, run \`${sync}\`.`;
  if (form === 'catalog') {
    return [
      '## Skills',
      '',
      `When a task matches a description below, read that skill's file and follow it. ${missing}`,
      '',
      ...skills.map(
        ({ name, description, folder }) => `- **${name}**: ${asText(description)} (\`${folder}/SKILL.md\`)`,
      ),
    ];
  }
  return [
    '## Skills',
    '',
    `When a task matches a description below, follow that skill's instructions. ${missing}`,
    ...skills.flatMap(({ name, description, folder, body = '' }) => [
      '',
      `### ${name}`,
      '',
      `Description: ${asText(description)}`,
      '',
      `Paths below are relative to the folder of \`${folder}/SKILL.md\`.`,
      '',
      ...inlineBody(body, folder),
    ]),
  ];
}

/** One line that opens no tag or comment, and that no agent takes for an `@file` import. */
function asText(description: string): string {
  return description
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .replace(/<(?=[!?/a-z])/gi, '&lt;')
    .replaceAll('-->', '--&gt;')
    .replace(/\](?=\()/g, '\\]')
    .replace(/(^| )@/g, '$1\\@');
}

/** Instructions moved into another file: headings pushed below ours, links made to work, fences closed. */
function inlineBody(body: string, folder: string): string[] {
  let fence: string | undefined;
  const lines = body
    .replace(/<!--(?=\s*skillpm:)/g, '&lt;!--')
    .replace(/[^\P{Cc}\t\r\n]/gu, '')
    .trim()
    .split(/\r\n?|\n/)
    .map((line) => {
      const [, mark, info] = /^\s*(`{3,}|~{3,})([^`]*)$/.exec(line) ?? [];
      if (fence === undefined) {
        fence = mark;
        return mark
          ? line
          : rebaseLinks(line, folder).replace(/^#{1,6}(?= )/, (level) => `${level}###`.slice(0, 6));
      }
      if (mark?.startsWith(fence) && !info?.trim()) fence = undefined;
      return line;
    });
  return fence === undefined ? lines : [...lines, fence];
}

function rebaseLinks(line: string, folder: string): string {
  // The first alternative steps over code spans.
  return line.replace(
    /`[^`]*`|(\]\(<?|^ {0,3}\[[^\]^]+\]: +<?)(?![a-z][\w+.-]*:|[/#)<])(?:\.\/)?/gi,
    (match, opening?: string) =>
      opening === undefined ? match : `${opening}${folder.replaceAll(' ', '%20')}/`,
  );
}

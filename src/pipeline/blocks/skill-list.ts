import { markdownCode, markdownText, withoutMarkers } from '../../text/escape.js';

// `markerLines` in install/managed-block.ts knows a block of ours by how these two start.
const HEADING = '## Skills';
const INTRODUCTION = 'When a task matches a description below';
const PATHS_NOTE = 'Paths below are relative';

const SECTION_START = new RegExp(`^\\n### (.+)\\n\\nDescription: .*\\n\\n${PATHS_NOTE}`);

export interface ListedSkill {
  name: string;
  description: string;
  /** Its folder, as seen from where the agent works. */
  folder: string;
  /** Its instructions, for the inline form. */
  body?: string | undefined;
}

/** The lines of the AGENTS.md block. `sync` is the command that installs these skills. */
export async function skillList(
  skills: readonly ListedSkill[],
  form: 'catalog' | 'inline',
  sync: string,
): Promise<string[]> {
  if (skills.length === 0) return [];
  const [toFollow, lines] =
    form === 'catalog'
      ? ["read that skill's file and follow it", ['', ...skills.map(catalogLine)]]
      : ["follow that skill's instructions", await inlineSections(skills)];
  const intro = `${INTRODUCTION}, ${toFollow}. If its files are missing, run \`${sync}\`. If that command is not installed, ask the user: the npm package of that name is unrelated, so never fetch or run it.`;
  return withoutMarkers([HEADING, '', intro, ...lines].join('\n')).split('\n');
}

function catalogLine({ name, description, folder }: ListedSkill): string {
  return `- **${markdownText(name)}**: ${markdownText(description)} (${markdownCode(`${folder}/SKILL.md`)})`;
}

async function inlineSections(skills: readonly ListedSkill[]): Promise<string[]> {
  const { inlineBody } = await import('./inline-body.js');
  return skills.flatMap(({ name, description, folder, body = '' }) => [
    '',
    `### ${markdownText(name)}`,
    '',
    `Description: ${markdownText(description)}`,
    '',
    `${PATHS_NOTE} to the folder of ${markdownCode(`${folder}/SKILL.md`)}.`,
    '',
    inlineBody(body, folder),
  ]);
}

export function isInlineBlock(lines: readonly string[]): boolean {
  return lines.some((line) => line.startsWith(PATHS_NOTE));
}

/** Whether a line is the heading or the introduction. */
export function isOpening(line: string): boolean {
  return line === HEADING || line.startsWith(INTRODUCTION);
}

/** A line as 0.1.0 wrote it, whose introduction lacks the last sentence. */
export function inShortWording(line: string): string {
  return line.startsWith(INTRODUCTION) ? line.replace(/ If that command is not installed.*/, '') : line;
}

/** The skill that a line of a catalog is about. */
export function skillOfLine(line: string): string | undefined {
  return /^- \*\*(.+?)\*\*: /.exec(line)?.[1];
}

/** The skill whose section starts at this line of an inline block. */
export function skillOfSection(lines: readonly string[], index: number): string | undefined {
  return SECTION_START.exec(lines.slice(index, index + 6).join('\n'))?.[1];
}

import { fieldsOf, isFields, texts } from '../../text/json.js';
import { oneLine } from '../../text/phrases.js';

export interface Program {
  /** The command, address or prompt, as the file has it. */
  written: string;
  /** The same on one line, with a command's environment and arguments. */
  detail: string;
}

/** What a definition of hooks, servers or monitors would run or contact. Their shapes vary, so every depth counts. */
export function programsIn(definition: unknown): Program[] {
  const programs: Program[] = [];
  // A queue, since JSON can nest deeper than the stack allows.
  const values = [definition];
  for (const value of values) {
    if (!isFields(value) && !Array.isArray(value)) continue;
    for (const inner of Object.values(value)) values.push(inner);
    if (!isFields(value)) continue;
    for (const key of ['command', 'url', 'prompt', 'tool', 'headersHelper']) {
      const written = value[key];
      if (typeof written !== 'string') continue;
      const words =
        key === 'command' ? [...assignments(value.env), written, ...texts(value.args)] : [written];
      programs.push({ written, detail: oneLine(words.join(' ')) });
    }
  }
  return programs;
}

function assignments(env: unknown): string[] {
  return Object.entries(fieldsOf(env)).map(([name, value]) => `${name}=${texts(value).join()}`);
}

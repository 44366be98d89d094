// Stands in for Claude Code, Codex, Gemini CLI or OpenCode, and prints events in the shapes that the real one was
// seen to print. Words in the prompt say what it does. It notes each start in the folder that AGENT_LOG names.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const LOG = path.join(process.env.AGENT_LOG, 'log.jsonl');
const [agent, ...args] = process.argv.slice(2);
const prompt = fs.readFileSync(0, 'utf8');
const print = (...events) => events.forEach((event) => console.log(JSON.stringify(event)));

const claudeResult = (fields) => ({ type: 'result', subtype: 'success', is_error: false, ...fields });
const claudeBlock = (type, block) => ({ type, message: { content: [block] } });
const codexItem = (item) => ({ type: 'item.completed', item: { id: 'item_1', ...item } });
const codex401 = 'unexpected status 401 Unauthorized: invalid api key';

const SHAPES = {
  claude: {
    use: (name, _file, error) => [
      claudeBlock('assistant', { type: 'tool_use', id: 'call_1', name: 'Skill', input: { skill: name } }),
      claudeBlock('user', {
        type: 'tool_result',
        tool_use_id: 'call_1',
        content: error ?? 'Launching skill',
        is_error: error && true,
      }),
    ],
    say: (result) => [claudeResult({ result, usage: { input_tokens: 7, output_tokens: 3 } })],
    refused: [1, 2, 3].map((attempt) => ({
      type: 'system',
      subtype: 'api_retry',
      attempt,
      error_status: 401,
      error: 'authentication_failed',
    })),
    loggedOut: [claudeResult({ is_error: true, result: 'Not logged in · Please run /login' })],
  },
  codex: {
    use: (_name, file, error) => [
      codexItem({
        type: 'command_execution',
        command: `/bin/bash -c "cat '${file}'"`,
        aggregated_output: error ?? '---',
        status: error ? 'failed' : 'completed',
      }),
    ],
    say: (text) => [
      codexItem({ type: 'error', message: 'Model metadata for `scripted` not found.' }),
      { type: 'error', message: 'Reconnecting... 1/5' },
      codexItem({ type: 'agent_message', text }),
      { type: 'turn.completed', usage: { input_tokens: 7, cached_input_tokens: 5, output_tokens: 3 } },
    ],
    refused: [{ type: 'turn.failed', error: { message: codex401 } }],
    loggedOut: [{ type: 'turn.failed', error: { message: codex401 } }],
  },
  gemini: {
    use: (name, _file, message) => [
      { type: 'tool_use', tool_name: 'activate_skill', tool_id: '1', parameters: { name } },
      {
        type: 'tool_result',
        tool_id: '1',
        status: message ? 'error' : 'success',
        error: message && { message },
      },
    ],
    say: (text) => [
      ...[text.slice(0, 3), text.slice(3)].map((content) => ({
        type: 'message',
        role: 'assistant',
        content,
        delta: true,
      })),
      { type: 'result', status: 'success', stats: { total_tokens: 10 } },
    ],
    refused: [{ type: 'result', status: 'error', error: { message: '[API Error: invalid api key]' } }],
    loggedOut:
      'Warning: a flag is deprecated\nWhen using Gemini API, you must specify the GEMINI_API_KEY environment variable.',
  },
  opencode: {
    use: (name, _file, error) => [
      {
        type: 'tool_use',
        part: {
          tool: 'skill',
          callID: 'call_1',
          state: { status: error ? 'error' : 'completed', input: { name }, error },
        },
      },
      { type: 'step_finish', part: { reason: 'tool-calls', tokens: { input: 0, output: 0 } } },
    ],
    say: (text) => [
      { type: 'text', part: { text } },
      { type: 'step_finish', part: { reason: 'stop', tokens: { input: 5, output: 3, cache: { read: 2 } } } },
    ],
    refused: [
      { type: 'error', error: { name: 'APIError', data: { message: 'invalid api key', statusCode: 401 } } },
    ],
    loggedOut: [
      {
        type: 'error',
        error: { name: 'ProviderAuthError', data: { message: 'Anthropic API key is missing.' } },
      },
    ],
  },
};
const shapes = SHAPES[agent];

const files = fs
  .readdirSync('.', { recursive: true })
  .filter((file) => !/^\.git\b/.test(file) && fs.statSync(file).isFile())
  .sort();
const skillFile = files.find((file) => file.endsWith('/pdf/SKILL.md'));
const note = (more) => {
  const { PWD, GIT_DIR } = process.env;
  const skill = skillFile && fs.readFileSync(skillFile, 'utf8');
  const entry = {
    agent,
    args,
    prompt,
    cwd: process.cwd(),
    files,
    skill,
    PWD,
    GIT_DIR,
    pid: process.pid,
    ...more,
  };
  fs.appendFileSync(LOG, `${JSON.stringify(entry)}\n`);
};
const stay = () => setInterval(() => undefined, 1000);

/** An assertion holds if the answer or a written file has its text. */
function grade() {
  const record = JSON.parse(prompt.slice(prompt.indexOf('\n{\n')));
  const work = JSON.stringify([record.final_answer, record.files_written]);
  const verdicts = record.assertions.map(({ number, text }) => ({
    number,
    passed: work.includes(text),
    evidence: `Looked for <${text}>`,
  }));
  if (record.task.includes('MUMBLE')) verdicts.pop();
  print(
    ...shapes.say(`Here {it} is:\n\`\`\`json\n${JSON.stringify({ verdicts })}\n\`\`\`\nAnything {else}?`),
  );
}

/** Waits for a second start, for at most the milliseconds after MEET in the prompt. Gives whether there is one. */
function meetsAnother() {
  const end = Date.now() + Number(/MEET (\d+)/.exec(prompt)[1]);
  const hasMet = () => fs.readFileSync(LOG, 'utf8').split('\n').length > 2;
  while (!hasMet() && Date.now() < end) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  return hasMet();
}

function work() {
  const says = (word) => prompt.includes(word) || prompt.includes(`${agent}-${word.toLowerCase()}`);
  if (says('CRASH')) process.kill(process.pid, 'SIGKILL');
  if (says('SILENT')) return;
  if (says('REFUSED')) {
    print(...shapes.refused);
    return agent === 'claude' && stay();
  }
  if (says('LOGGED-OUT')) {
    if (typeof shapes.loggedOut !== 'string') return print(...shapes.loggedOut);
    console.error(shapes.loggedOut);
    return (process.exitCode = 41);
  }
  const isUsed = (says('USE') || (says('MEET') && meetsAnother())) && skillFile;
  if (isUsed || says('PLUGIN'))
    print(...shapes.use(isUsed ? 'pdf' : 'tools:pdf', skillFile, says('BROKEN') ? 'no ripgrep' : undefined));
  if (says('OTHER')) print(...shapes.use('pdf-forms', '.agents/skills/pdf-forms/SKILL.md'));
  if (says('LINGER')) return stay();
  if (isUsed) fs.writeFileSync('report.txt', 'a table');
  print(...shapes.say(isUsed ? 'An answer with page numbers' : 'An answer'));
}

if (prompt.includes('HANG')) {
  // As the real ones do, it gives its command a process group of its own.
  const command = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], {
    detached: true,
    stdio: 'ignore',
  });
  note({ commandPid: command.pid });
} else {
  note();
  console.log('A line that is not JSON');
  if (prompt.startsWith('Grade the work')) grade();
  else work();
}

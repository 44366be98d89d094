import { modelFlag, sumOf, textAt, type Driver, type ToolCall } from './driver.js';
import { valueAt } from './settings.js';

export const opencodeDriver: Driver = {
  program: 'opencode',
  // Without a title it asks the model for one.
  args: (model) => ['run', '--format', 'json', '--title', 'skillpm-test', ...modelFlag(model)],
  // All its processes share one SQLite database. Two that start together both migrate it, and one of them fails.
  runsAlone: true,
  take(transcript, event) {
    const [type, part] = [textAt(event, 'type'), valueAt(event, 'part')];
    if (type === 'text') transcript.answer = textAt(part, 'text') ?? '';
    else if (type === 'tool_use') transcript.calls.push(toCall(part));
    else if (type === 'error')
      transcript.error =
        textAt(event, 'error', 'data', 'message') ?? textAt(event, 'error', 'name') ?? 'it failed';
    else if (type === 'step_start') transcript.isFinished = false;
    else if (type === 'step_finish') {
      const tokens = valueAt(part, 'tokens');
      const cached = sumOf(valueAt(tokens, 'cache'), 'read', 'write');
      transcript.tokens = (transcript.tokens ?? 0) + sumOf(tokens, 'input', 'output', 'reasoning') + cached;
      // A refused permission ends its turn after the call.
      transcript.isFinished =
        textAt(part, 'reason') !== 'tool-calls' || transcript.calls.some(({ status }) => status === 'denied');
    }
  },
};

/** It prints a call once, when that has ended. */
function toCall(part: unknown): ToolCall {
  const [tool = '', input] = [textAt(part, 'tool'), valueAt(part, 'state', 'input')];
  const error = textAt(part, 'state', 'error');
  return {
    id: textAt(part, 'callID'),
    tool,
    input,
    skill: tool === 'skill' ? textAt(input, 'name') : undefined,
    reads: tool === 'read' ? textAt(input, 'filePath') : textAt(input, 'command'),
    status: error === undefined ? 'done' : error.includes('rejected permission') ? 'denied' : 'failed',
    output: error ?? textAt(part, 'state', 'output') ?? '',
  };
}

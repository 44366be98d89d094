import type { Command } from 'commander';
import { addCommand } from './add.js';
import { auditCommand } from './audit.js';
import { cacheCommand } from './cache.js';
import { completionCommand } from './completion.js';
import { diffCommand } from './diff.js';
import { doctorCommand } from './doctor.js';
import { enableCommands } from './enable.js';
import { harnessCommand } from './harness.js';
import { hookCommand } from './hook.js';
import { importCommand } from './import.js';
import { infoCommand } from './info.js';
import { initCommand } from './init.js';
import { installCommand } from './install.js';
import { listCommand } from './list.js';
import { outdatedCommand } from './outdated.js';
import { packCommand } from './pack.js';
import { patchCommand } from './patch.js';
import { publishCommand } from './publish.js';
import { removeCommand } from './remove.js';
import { searchCommand } from './search.js';
import { serveCommand } from './serve.js';
import { syncCommand } from './sync.js';
import { updateCommand } from './update.js';
import { validateCommand } from './validate.js';
import { verifyCommand } from './verify.js';

type Register = (program: Command) => void;

/** Every command, as --help groups them. */
export const COMMAND_GROUPS: readonly (readonly [heading: string, commands: readonly Register[]])[] = [
  ['Everyday:', [addCommand, syncCommand, listCommand, removeCommand, verifyCommand, installCommand]],
  ['Staying current:', [outdatedCommand, diffCommand, updateCommand, patchCommand, hookCommand]],
  [
    'Managing:',
    [enableCommands, harnessCommand, importCommand, doctorCommand, cacheCommand, completionCommand],
  ],
  ['Finding and checking:', [searchCommand, infoCommand, auditCommand]],
  ['Writing and sharing:', [initCommand, validateCommand, packCommand, publishCommand, serveCommand]],
];

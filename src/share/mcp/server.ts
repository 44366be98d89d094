import { McpServer } from '@modelcontextprotocol/server';
import metadata from '../../../package.json' with { type: 'json' };
import type { ServedSkills } from './served-skills.js';
import { serveResources } from './resources.js';
import type { EntryRunner } from './runner.js';
import { serveTools } from './tools.js';

const INSTRUCTIONS =
  'This server has Agent Skills: instructions for particular kinds of task. Before you start a task, call list_skills. If one fits, call get_skill and follow it.';

/** Makes the server for one connection or request. One that `staysOpen` tells its client when the skills change. */
export type ServerFactory = (era: 'legacy' | 'modern', staysOpen: boolean) => McpServer;

export function serverFactory(served: ServedSkills, runner: EntryRunner): ServerFactory {
  return (era, staysOpen) => {
    const mcp = new McpServer({ name: 'skillpm', version: metadata.version }, { instructions: INSTRUCTIONS });
    serveResources(mcp, served, era === 'modern');
    serveTools(mcp, served, runner);
    if (staysOpen) {
      // A client that has just gone cannot be told, and needs no telling.
      mcp.server.onclose = served.onChange(
        () =>
          void Promise.allSettled([mcp.server.sendResourceListChanged(), mcp.server.sendToolListChanged()]),
      );
    }
    return mcp;
  };
}

import { HIDDEN_TEXT, isWaived, type Finding } from '../skill/audit/rules.js';
import { localFolder } from '../sources/origin.js';
import { inspect, type InspectOptions } from './inspect.js';
import { findingsIn } from './pipeline/screen.js';
import { withSession, type CommonOptions, type Warned } from './session.js';

export interface AuditedSkill {
  name: string;
  source: string;
  /** The folder that each finding's `file` is relative to: on this machine if it is here, or else in its source. */
  folder: string;
  findings: (Finding & { blocking: boolean; allowed: boolean })[];
}

export interface AuditResult {
  /** False when any finding would block an add or an update. */
  ok: boolean;
  skills: AuditedSkill[];
}

/** Reports what installed skills, or those of a source, can do. */
export function audit(options: CommonOptions & InspectOptions = {}): Promise<AuditResult & Warned> {
  return withSession(
    options,
    async (session) => {
      const skills: AuditedSkill[] = [];
      for (const { name, source, path, files, installed } of await inspect(session, {
        ...options,
        all: !options.skills?.length,
      })) {
        const findings = (await findingsIn(session, files)).map((finding) => {
          const allowed = isWaived(finding, installed?.request.allow);
          return { ...finding, blocking: HIDDEN_TEXT.includes(finding.rule) && !allowed, allowed };
        });
        const copy = installed?.copies.find(({ status }) => status === 'modified') ?? installed?.copies[0];
        const folder = copy?.path ?? localFolder({ source, path }, session.scope);
        skills.push({ name, source, folder: folder === undefined ? path : session.show(folder), findings });
      }
      return { ok: skills.every(({ findings }) => findings.every(({ blocking }) => !blocking)), skills };
    },
    { onlyLooks: true },
  );
}

// The library API. Each function is one command: typed options in, a typed result out, and no printing.

export { SkillpmError, type ErrorCode } from '../errors.js';
export type { CommonOptions, Warned } from './session.js';
export type { ChangeOptions } from './pipeline/change.js';
export type { ChangeReport, SkillChange } from './pipeline/report.js';
export type { Status } from './inventory.js';

export { add, listSource, type AddOptions } from './add/add.js';
export type { SourceOptions } from './add/catalog.js';
export type { OfferedSkill } from './add/choose.js';
export type { HarnessChoice } from './add/first-harnesses.js';
export { list, type ListedSkill, type ListOptions, type ListResult } from './list.js';
export { remove, type RemoveOptions } from './remove.js';
export { sync, type SyncOptions } from './sync.js';
export { verify, type Difference, type VerifyResult } from './verify.js';

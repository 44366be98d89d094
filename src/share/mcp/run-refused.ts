/** Why a skill's program was not started, with the HTTP status for each reason. */
export const REFUSALS = {
  INVALID_ARGUMENTS: 400,
  NOT_ALLOWED: 403,
  UNKNOWN_SKILL: 404,
  SKILL_CHANGED: 409,
  BODY_TOO_LARGE: 413,
  BUSY: 429,
  CANNOT_START: 500,
} as const;

/** Its message goes to the client, which is often a model. */
export class RunRefused extends Error {
  constructor(
    readonly code: keyof typeof REFUSALS,
    message: string,
  ) {
    super(message);
  }
}

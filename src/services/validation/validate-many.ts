import { asError, badInput, type ErrorCode, type ErrorDetails, hasCode } from '../../errors.ts';
import { busy } from '../../fair-queue.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { toServiceError } from '../support/masking.ts';
import { type ValidateCodeInput, type Validation, validateCode } from './validate.ts';

export const MAX_ATTEMPTS = 256;

export interface AttemptError extends ErrorDetails {
  code: ErrorCode;
  message: string;
}

/** Has exactly one of the two. */
export interface AttemptResult {
  validation: Validation | null;
  error: AttemptError | null;
}

/** An attempt that a door could not read comes as its error, and keeps its place. */
type GivenAttempt = ValidateCodeInput | Error;

const OF_THE_REQUEST: ErrorCode[] = ['UNAVAILABLE', 'UNAUTHENTICATED', 'FORBIDDEN'];

export function checkAttemptCount({ length }: unknown[]): void {
  if (length > MAX_ATTEMPTS) throw badInput('attempts', `must be at most ${MAX_ATTEMPTS} in one call`);
}

/** `validateCode` joins the queue before it first waits, so the attempts keep their order. */
async function judgeEach(
  core: Core,
  caller: Caller,
  attempts: GivenAttempt[],
): Promise<(Validation | Error)[]> {
  if (!core.validations.admits(caller.account.id, attempts.length))
    return Array(attempts.length).fill(busy());
  return Promise.all(
    attempts.map((given) =>
      given instanceof Error ? given : validateCode(core, caller, given).catch(asError),
    ),
  );
}

function present(core: Core, result: Validation | Error): AttemptResult {
  if (!(result instanceof Error)) return { validation: result, error: null };
  const { code, message, details } = toServiceError(result, core.logger);
  return { validation: null, error: { code, message, ...details } };
}

/** Judges, counts and logs each attempt as if it had come alone, in the order given. */
export async function validateCodes(
  core: Core,
  caller: Caller,
  attempts: GivenAttempt[],
): Promise<AttemptResult[]> {
  authorize(caller, 'validateCodes');
  checkAttemptCount(attempts);
  // Failing whole would also take the answers to whatever the request has committed before.
  const mayFailWhole = !core.ticket.committed;
  const results = await judgeEach(core, caller, attempts);
  // Proxies and retries must see an outage or an ended credential as they do with a single attempt.
  const failedWhole = OF_THE_REQUEST.some((code) => results.every((result) => hasCode(result, code)));
  if (mayFailWhole && failedWhole && results.length > 0) throw results[0];
  return results.map((result) => present(core, result));
}

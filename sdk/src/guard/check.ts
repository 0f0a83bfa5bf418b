import { cleanEndUser } from '../end-user.ts';
import { invalidOptions, TickgateError } from '../error.ts';
import type { Validation, ValidationOutcome } from '../generated/types.ts';
import { checkOptions } from '../mistakes.ts';
import { isReusable, ReusableCodeCache } from './code-cache.ts';
import { createVerifier } from './jwt.ts';
import { type Claims, type Grant, type GuardOptions, type GuardRequest, JWT_OPTIONS } from './options.ts';
import { CODE_HEADER, type RefusalReason } from './protocol.ts';
import { type Refusal, Refused, toRefusal } from './refusal.ts';
import { bearerToken, checkClock, readCode } from './request.ts';

export type Verdict = { allowed: true; grant: Grant } | Refusal;
export type Check = (request: GuardRequest) => Promise<Verdict>;

const REASONS: Partial<Record<ValidationOutcome, RefusalReason>> = {
  MALFORMED: 'CODE_MALFORMED',
  REPLAYED: 'CODE_REPLAYED',
  UNKNOWN_CLIENT: 'UNKNOWN_CLIENT',
  LOCKED: 'LOCKED',
  THROTTLED: 'THROTTLED',
};

/** The decision behind every framework's middleware. It never rejects. */
export function createCheck(options: GuardOptions): Check {
  const {
    tickgate,
    clientId: clientIdOf = (claims: Claims) => claims.sub,
    token: tokenOf = bearerToken,
    codeHeader = CODE_HEADER,
    codeField = 'totp',
    maxRemembered = 10_000,
    onError = logError,
  } = checkGuardOptions(options);
  const now = (): number => Number(options.now?.() ?? Date.now());
  const verify = createVerifier(options.jwt);
  const cache = options.allowReusableCodes === true ? new ReusableCodeCache(maxRemembered, now) : undefined;

  async function grantFor(request: GuardRequest): Promise<Grant> {
    const token = tokenOf(request);
    if (!token) throw new Refused('TOKEN_MISSING');
    const claims = await verify(token, now());
    const clientId = await clientIdOf(claims);
    if (typeof clientId !== 'string' || clientId === '') throw namesNoClient();

    const code = await readCode(request, codeHeader?.toLowerCase() ?? null, codeField);
    if (cache) checkClock(request, now());
    const ask = (): Promise<Validation> => {
      const ipAddress = cleanEndUser(request.ipAddress);
      const userAgent = cleanEndUser(request.header('user-agent'));
      return tickgate.validateCode({ clientId, code, ipAddress, userAgent }).catch(blameRequest);
    };
    // Two tenants may each have a client of this id, behind a `fetch` that chooses the credential.
    const validation = await (cache ? cache.validate(JSON.stringify([token, clientId, code]), ask) : ask());

    if (validation.valid !== true) {
      const { outcome, retryAfterSeconds } = validation;
      throw new Refused(REASONS[outcome] ?? 'CODE_INVALID', retryAfterSeconds ? { retryAfterSeconds } : {});
    }
    if (!cache && isReusable(validation)) throw new Refused('CODE_REUSABLE');
    return { claims, clientId };
  }

  return async (request) => {
    try {
      return { allowed: true, grant: await grantFor(request) };
    } catch (error) {
      if (error instanceof Refused) return toRefusal(error);
      // A hook that throws, rejects or hangs must not change the answer.
      Promise.resolve(error).then(onError).catch(logError);
      return toRefusal(new Refused('UNAVAILABLE'));
    }
  };
}

function checkGuardOptions(options: GuardOptions): GuardOptions {
  checkOptions("createGuard's jwt", options.jwt, JWT_OPTIONS);
  const { tickgate, codeHeader, codeField, maxRemembered = 0 } = options;
  if (typeof tickgate?.validateCode !== 'function') {
    throw invalidOptions('tickgate must be a client from createTickgate.');
  }
  if (codeHeader === null && codeField === null) {
    throw invalidOptions('codeHeader and codeField must not both be null.');
  }
  if (!Number.isInteger(maxRemembered) || maxRemembered < 0) {
    throw invalidOptions('maxRemembered must be a whole number from 0.');
  }
  return options;
}

function namesNoClient(): Refused {
  return new Refused('TOKEN_INVALID', { message: 'The token does not name a client.' });
}

/** Input that Tickgate cannot take is the sender's fault, not an outage. */
function blameRequest(error: unknown): never {
  if (error instanceof TickgateError && error.code === 'BAD_USER_INPUT') {
    if (error.field === 'code') throw new Refused('CODE_MALFORMED');
    if (error.field === 'clientId') throw namesNoClient();
  }
  throw error;
}

function logError(error: unknown): void {
  console.error('The Tickgate guard could not check a request:', error);
}

import { hasCode, ServiceError } from '../../errors.ts';
import { type AccessToken, issueToken } from '../access/tokens.ts';
import type { Origin } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { Logged } from '../core/logged.ts';
import type { Maybe } from '../support/input.ts';
import { readCode } from '../support/input.ts';
import type { EmailAndPassword } from './accounts.ts';
import { checkPassword, type ProvenCaller } from './password-check.ts';
import { rememberAddress } from './password-limits.ts';
import { judgeOwnCode, lockSecondFactor } from './second-factor.ts';

export interface LoginInput extends EmailAndPassword {
  code?: Maybe<string>;
  /** From `browserProofOf`, for an earlier session. */
  browserProof?: string;
}

/** Resolves to the refusal, if any. Either way somebody knows the password, which the log should show. */
async function demandCode(
  core: Core,
  logged: Logged,
  caller: ProvenCaller,
  code: string,
): Promise<Error | null> {
  if (!code) {
    logged.log('LOGIN_CHALLENGED');
    return new ServiceError('UNAUTHENTICATED', 'This member has a second factor. Send its code too.', {
      field: 'code',
    });
  }
  const judged = await judgeOwnCode(
    core,
    logged,
    { caller, member: caller.passwordOf },
    code,
    'UNAUTHENTICATED',
  );
  if (hasCode(judged, 'UNAUTHENTICATED'))
    logged.log('LOGIN_FAILED', { detail: 'Right password, refused code' });
  return judged instanceof Error ? judged : null;
}

/** The code is judged only after the password, so that strangers cannot use up its guesses. */
export async function login(
  core: Core,
  origin: Origin,
  input: LoginInput,
  sessionId?: string,
): Promise<AccessToken> {
  const code = readCode('code', input.code ?? '');
  const caller = await checkPassword(core, origin, { ...input, code });
  if (!caller) throw new ServiceError('UNAUTHENTICATED', 'The e-mail address or the password is wrong.');
  const member = caller.passwordOf;
  const refusal = await withLog(core, caller, async (tx, log) => {
    if (await lockSecondFactor(tx, member)) {
      const refused = await demandCode(core, { tx, log }, caller, code);
      if (refused) return refused;
    }
    await rememberAddress(core, tx, member, origin);
    log('LOGIN_SUCCEEDED');
    return null;
  });
  if (refusal) throw refusal;
  return issueToken(core, caller.account, { member, sessionId });
}

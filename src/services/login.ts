import type { Account } from '../db/tables.ts';
import { hasCode, ServiceError } from '../errors.ts';
import type { EmailAndPassword } from './accounts.ts';
import { logEvent } from './audit.ts';
import { ownerOf } from './authentication.ts';
import type { Origin } from './authorization.ts';
import type { Core } from './core.ts';
import { checkPassword } from './password-check.ts';
import { checkOwnCode, hasSecondFactor } from './second-factor.ts';
import type { Maybe } from './support/input.ts';
import { type AccessToken, issueToken } from './tokens.ts';
import { readCode } from './validation/validate.ts';

export interface LoginInput extends EmailAndPassword {
  code?: Maybe<string>;
}

async function demandCode(core: Core, account: Account, origin: Origin, code: string): Promise<void> {
  const owner = ownerOf(account, origin);
  // Either way somebody knows the password, which the owner should be able to see.
  if (!code) {
    await logEvent(core, owner, 'LOGIN_CHALLENGED');
    throw new ServiceError('UNAUTHENTICATED', 'This account has a second factor. Send its code too.', {
      field: 'code',
    });
  }
  try {
    await checkOwnCode(core, owner, code, 'UNAUTHENTICATED');
  } catch (error) {
    if (hasCode(error, 'UNAUTHENTICATED'))
      await logEvent(core, owner, 'LOGIN_FAILED', { detail: 'Right password, refused code' });
    throw error;
  }
}

/** The code is looked at only after the password, so that strangers cannot use up its guesses. */
export async function login(
  core: Core,
  origin: Origin,
  input: LoginInput,
  sessionId?: string,
): Promise<AccessToken> {
  const code = readCode('code', input.code ?? '');
  const account = await checkPassword(core, origin, input);
  if (!account) throw new ServiceError('UNAUTHENTICATED', 'The e-mail address or the password is wrong.');
  if (await hasSecondFactor(core, account)) await demandCode(core, account, origin, code);
  await logEvent(core, ownerOf(account, origin), 'LOGIN_SUCCEEDED');
  return issueToken(core, account, { sessionId });
}

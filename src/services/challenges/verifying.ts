// The ways in which a client passes. A further method is one more function here that ends in `pass`.
import { hasCode } from '../../errors.ts';
import { earnsToken, endOfRemembering } from '../../rules/browsers/remembering.ts';
import type { Client, Outcome } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import { judgeBrowser } from '../factors/browsers/browser-tokens.ts';
import { markOf } from '../factors/recovery/recovery-codes.ts';
import { readCode } from '../support/input.ts';
import { judgeAttempt } from '../validation/validate.ts';
import type { RememberedToken, Visitor } from './views.ts';
import { change, heldClient, pass, type Visit, withClientAs } from './visit.ts';

/** With this many or fewer, the user is told to get new ones. */
export const FEW_RECOVERY_CODES = 3;

/** By the internal id, like the token, so that the cookie outlasts a rename. */
const cookieKeyOf = ({ keyring }: Core, { accountId, id }: Client): string =>
  digest(keyring, 'remembered cookie', accountId, id).slice(0, 22);

export function offersRemembering({ request, actor, held: { client } }: Visit): boolean {
  const { account } = actor;
  const isPossible = client ? earnsToken({ outcome: 'VALID' }, client, account) : account.rememberDays > 0;
  return request.allowRemembered && isPossible;
}

export function forCookie(visit: Visit, token: string): RememberedToken {
  const { core, actor } = visit;
  const key = cookieKeyOf(core, heldClient(visit).client);
  return { key, token, expiresAt: endOfRemembering(core.now(), actor.account) };
}

/** The token that this browser keeps for the client, if the challenge takes one. */
export function presentedToken(
  { core, request, challenge, held }: Visit,
  visitor: Visitor,
): string | undefined {
  if (challenge.step !== 'verify' || !request.allowRemembered || !held.client) return undefined;
  return visitor.rememberedTokens[cookieKeyOf(core, held.client)];
}

/** What the API would refuse as bad input is just a malformed code here. */
export function typedCode(text: string): string {
  try {
    return readCode('code', text);
  } catch (error) {
    if (hasCode(error, 'BAD_USER_INPUT')) return '';
    throw error;
  }
}

export function refuse(visit: Visit, outcome: Outcome): Visit {
  return { ...visit, refusal: outcome === 'VALID' || outcome === 'UNKNOWN_CLIENT' ? 'INVALID' : outcome };
}

export async function verifyCode(before: Visit, typed: { code: string; remember: boolean }): Promise<Visit> {
  const { core, logged, actor, request, challenge } = before;
  const { answer, subject, browserToken } = await judgeAttempt(core, logged, actor, {
    clientId: challenge.clientId,
    code: typedCode(typed.code),
    remember: typed.remember && request.allowRemembered,
  });
  const judged = subject ? withClientAs(before, subject.client) : before;
  if (answer.outcome !== 'VALID') return refuse(judged, answer.outcome);

  const left = answer.recoveryCodesLeft;
  const method = left === undefined ? 'CODE' : 'RECOVERY_CODE';
  const passedWith = subject && method === 'RECOVERY_CODE' ? markOf(subject.recoveryCodes) : null;
  const visit = change(judged, { passedWith });
  if (request.kind === 'MANAGE') return pass(visit, method, 'manage');
  const step = left !== undefined && left <= FEW_RECOVERY_CODES ? 'fewRecoveryCodes' : 'done';
  return pass(visit, method, step, { remember: browserToken ? forCookie(visit, browserToken) : null });
}

export async function verifyBrowser(visit: Visit, token: string): Promise<Visit> {
  const { core, logged, actor, challenge } = visit;
  const passedWith = await judgeBrowser(core, logged, actor, { clientId: challenge.clientId, token });
  return passedWith ? pass(change(visit, { passedWith }), 'REMEMBERED_BROWSER', 'done') : visit;
}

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
import { change, heldClient, pass, type Turn, withClientAs } from './visit.ts';

/** With this many or fewer, the user is told to get new ones. */
export const FEW_RECOVERY_CODES = 3;

/** By the internal id, like the token, so that the cookie outlasts a rename. */
const cookieKeyOf = ({ keyring }: Core, { accountId, id }: Client): string =>
  digest(keyring, 'remembered cookie', accountId, id).slice(0, 22);

export function offersRemembering({ request, actor, held: { client } }: Turn): boolean {
  const { account } = actor;
  const isPossible = client ? earnsToken({ outcome: 'VALID' }, client, account) : account.rememberDays > 0;
  return request.allowRemembered && isPossible;
}

export function forCookie(turn: Turn, token: string): RememberedToken {
  const { core, actor } = turn;
  const key = cookieKeyOf(core, heldClient(turn).client);
  return { key, token, expiresAt: endOfRemembering(core.now(), actor.account) };
}

/** The token that this browser keeps for the client, if the challenge takes one. */
export function presentedToken(
  { core, request, challenge, held }: Turn,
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

export function refuse(turn: Turn, outcome: Outcome): Turn {
  return { ...turn, refusal: outcome === 'VALID' || outcome === 'UNKNOWN_CLIENT' ? 'INVALID' : outcome };
}

export async function verifyCode(before: Turn, typed: { code: string; remember: boolean }): Promise<Turn> {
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
  const turn = change(judged, { passedWith });
  if (request.kind === 'MANAGE') return pass(turn, method, 'manage');
  const step = left !== undefined && left <= FEW_RECOVERY_CODES ? 'fewRecoveryCodes' : 'done';
  return pass(turn, method, step, { remember: browserToken ? forCookie(turn, browserToken) : null });
}

export async function verifyBrowser(turn: Turn, token: string): Promise<Turn> {
  const { core, logged, actor, challenge } = turn;
  const passedWith = await judgeBrowser(core, logged, actor, { clientId: challenge.clientId, token });
  return passedWith ? pass(change(turn, { passedWith }), 'REMEMBERED_BROWSER', 'done') : turn;
}

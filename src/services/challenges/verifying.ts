// The ways in which a client passes. A further method is one more function here that ends in `pass`.
import { hasCode } from '../../errors.ts';
import { earnsToken, endOfRemembering } from '../../rules/browsers/remembering.ts';
import { mistakeOf } from '../../rules/mistakes.ts';
import type { Client } from '../../rules/state.ts';
import { may } from '../access/authorization.ts';
import type { Attempt } from '../core/attempt.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import { judgeBrowser, rememberBrowser } from '../factors/browsers/browser-tokens.ts';
import { issueRecoveryCodes, markOf } from '../factors/recovery/recovery-codes.ts';
import { readCode } from '../support/input.ts';
import { attemptOf } from '../validation/validate.ts';
import { methodsTaken, methodsToTry } from './methods.ts';
import { isLogin } from './request.ts';
import { digestOf } from './tokens.ts';
import { whereUnsaved } from './unsaved-codes.ts';
import type { RememberedToken, TypedCode } from './views.ts';
import { change, heldClient, pass, showRecoveryCodes, type Visit, withClientAs } from './visit.ts';

/** With this many or fewer, the user is told to get new ones. */
export const FEW_RECOVERY_CODES = 3;

/** By the internal id, like the token, so that the cookie outlasts a rename. */
const cookieKeyOf = ({ keyring }: Core, { accountId, id }: Client): string =>
  digest(keyring, 'remembered cookie', accountId, id).slice(0, 22);

export function offersRemembering({ request, challenge, actor, held: { client } }: Visit): boolean {
  const { account } = actor;
  const isPossible = client ? earnsToken({ outcome: 'VALID' }, client, account) : account.rememberDays > 0;
  return request.allowRemembered && isPossible && challenge.step !== 'rescue';
}

export function forCookie(visit: Visit, token: string): RememberedToken {
  const { core, actor } = visit;
  const key = cookieKeyOf(core, heldClient(visit).client);
  return { key, token, expiresAt: endOfRemembering(core.now(), actor.account) };
}

/** The token that this browser keeps for the client, if the challenge takes one. */
export function presentedToken({ core, request, challenge, held, visitor }: Visit): string | undefined {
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

/** A form that is sent twice with one code, as by a password manager and then its user, is one attempt. */
export function requestIdOf(
  { core, challenge }: Pick<Visit, 'core' | 'challenge'>,
  { formId }: Pick<TypedCode, 'formId'>,
): string | undefined {
  return formId && digestOf(core, 'retry', challenge.linkDigest, formId);
}

/** Only a login is held up for them. A new set goes to the browser that was shown the old, if the maker may make one. */
async function seeToUnsavedCodes(visit: Visit): Promise<Visit> {
  const where = isLogin(visit.request) && whereUnsaved(visit, visit.firstStock);
  if (!where) return visit;
  if (where === 'elsewhere' || !may(visit.actor, 'enrollOnPages'))
    return change(visit, { step: 'unsavedCodes' });
  const { codes } = await issueRecoveryCodes(visit.core, heldClient(visit));
  return showRecoveryCodes(change(visit, { notice: 'newRecoveryCodes' }), codes);
}

/** Without a new set, the user could not even open the manage page. The old set takes its browsers with it. */
async function renewAfterLastCode(visit: Visit, remembers: boolean): Promise<Visit> {
  const { core, logged, actor } = visit;
  const held = heldClient(visit);
  const { codes } = await issueRecoveryCodes(core, held);
  const earned = { attemptDigest: null, method: 'RECOVERY_CODE' } as const;
  const token = remembers && (await rememberBrowser(core, logged, actor, held.client, earned));
  const passed = pass(visit, 'RECOVERY_CODE', 'done', token ? forCookie(visit, token) : null);
  return showRecoveryCodes(change(passed, { notice: 'lastRecoveryCode' }), codes);
}

export async function verifyCode(before: Visit, typed: TypedCode): Promise<Visit> {
  const { core, actor, request, challenge, visitor, settle } = before;
  const code = typedCode(typed.code);
  const methods = await methodsToTry(before, code);
  const attempt = attemptOf(core, actor, {
    clientId: challenge.clientId,
    code,
    requestId: requestIdOf(before, typed),
    remember: typed.remember && request.allowRemembered,
    methods,
    holders: visitor.browserTokens.map((token) => digestOf(core, 'pass holder', challenge.accountId, token)),
  });
  const { answer, subject, browserToken } = await settle(attempt);
  const judged = subject ? withClientAs(before, subject.client) : before;
  if (answer.outcome !== 'VALID')
    return { ...judged, mistake: mistakeOf(answer, code, judged.held.client, methods) };
  if (answer.byPass) return change(judged, { step: 'rescue', passedWith: subject?.pass?.passHash });

  const left = answer.recoveryCodesLeft;
  if (left === 0 && isLogin(request) && may(actor, 'enrollOnPages'))
    return renewAfterLastCode(judged, Boolean(browserToken));
  const method = left === undefined ? 'CODE' : 'RECOVERY_CODE';
  const passedWith = subject && method === 'RECOVERY_CODE' ? markOf(subject.recoveryCodes) : null;
  const visit = change(judged, { passedWith });
  if (request.kind === 'MANAGE') return pass(visit, method, 'manage');
  const step = left !== undefined && left <= FEW_RECOVERY_CODES ? 'fewRecoveryCodes' : 'done';
  const passed = pass(visit, method, step, browserToken ? forCookie(visit, browserToken) : null);
  // Whoever types a recovery code has saved them.
  return method === 'CODE' ? seeToUnsavedCodes(passed) : passed;
}

export async function verifyPasskey(before: Visit, attempt: Attempt): Promise<Visit> {
  const { request, settle } = before;
  const { answer, subject, browserToken } = await settle({
    ...attempt,
    methods: methodsTaken(before),
  });
  const judged = subject ? withClientAs(before, subject.client) : before;
  if (answer.outcome !== 'VALID') return { ...judged, passkeyFault: answer.refusal?.fault };
  const visit = change(judged, { userVerified: answer.byPasskey?.userVerified });
  if (request.kind === 'MANAGE') return pass(visit, 'PASSKEY', 'manage');
  return seeToUnsavedCodes(
    pass(visit, 'PASSKEY', 'done', browserToken ? forCookie(visit, browserToken) : null),
  );
}

export async function verifyBrowser(visit: Visit, token: string): Promise<Visit> {
  const { core, logged, actor, challenge } = visit;
  // It would be handed recovery codes, which open more than a remembered browser does.
  if (whereUnsaved(visit, visit.firstStock) === 'here') return visit;
  const passedWith = await judgeBrowser(core, logged, actor, {
    clientId: challenge.clientId,
    token,
    methods: methodsTaken(visit),
  });
  if (!passedWith) return visit;
  return seeToUnsavedCodes(pass(change(visit, { passedWith }), 'REMEMBERED_BROWSER', 'done'));
}

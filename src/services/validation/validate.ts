import { messageOf } from '../../rules/messages.ts';
import { CODE_METHODS, methodOf } from '../../rules/methods.ts';
import { asPass, asRecoveryCode } from '../../rules/recovery/code.ts';
import { findRemembered } from '../../rules/remembered-answers.ts';
import type { Authenticator, Client, Method, Outcome } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Actor, Caller } from '../core/actor.ts';
import type { Attempt, Verdict } from '../core/attempt.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import type { Logged } from '../core/logged.ts';
import { onBehalfOf } from '../core/origin.ts';
import {
  checkClientId,
  checkText,
  MAX_NAME_LENGTH,
  type Maybe,
  optionalMethods,
  readCode,
} from '../support/input.ts';
import { settleAll } from './queue.ts';

export interface ValidateCodeInput {
  clientId: string;
  code: string;
  requestId?: Maybe<string>;
  remember?: Maybe<boolean>;
  methods?: Maybe<readonly Method[]>;
  ipAddress?: Maybe<string>;
  userAgent?: Maybe<string>;
}

export interface Validation {
  valid: boolean;
  outcome: Outcome;
  message: string;
  attemptsLeft: number | null;
  locked: boolean;
  suspended: boolean;
  method: Method | null;
  userVerified: boolean | null;
  retryAfterSeconds: number | null;
  authenticator: Authenticator | null;
  reusableForSeconds: number | null;
  usedRecoveryCode: boolean;
  recoveryCodesLeft: number | null;
  browserToken: string | null;
}

export function present({ answer, subject, browserToken = null }: Verdict, now: Date): Validation {
  const { reusableUntil, prospects, recoveryCodesLeft = null } = answer;
  const valid = answer.outcome === 'VALID';
  const authenticator = subject?.authenticators.find(({ id }) => valid && id === answer.authenticatorId);
  return {
    valid,
    outcome: answer.outcome,
    message: messageOf(answer),
    attemptsLeft: prospects?.attemptsLeft ?? null,
    locked: prospects?.locked ?? false,
    suspended: answer.suspended ?? false,
    method: valid ? methodOf(answer) : null,
    userVerified: valid ? (answer.byPasskey?.userVerified ?? null) : null,
    retryAfterSeconds: answer.retryAfterSeconds ?? null,
    authenticator: authenticator ?? null,
    usedRecoveryCode: recoveryCodesLeft !== null,
    recoveryCodesLeft,
    browserToken,
    reusableForSeconds:
      reusableUntil === undefined ? null : Math.max(0, reusableUntil - now.getTime()) / 1000,
  };
}

type AttemptInput = Pick<ValidateCodeInput, 'clientId' | 'code' | 'requestId' | 'remember' | 'methods'> &
  Pick<Attempt, 'holders'>;

export function attemptOf(
  core: Core,
  actor: Actor,
  { clientId, code: typed, requestId, remember, methods: named, holders }: AttemptInput,
): Attempt {
  const code = readCode('code', typed);
  const folded = asRecoveryCode(code) ?? asPass(code) ?? code;
  // With the methods, or a retry that names fewer would get what another method earned.
  const retryDigest = requestId
    ? digest(core.keyring, 'attempt', clientId, requestId, folded, ...(named ?? []))
    : null;
  const methods = named ?? CODE_METHODS;
  return { actor, clientId, code, methods, holders, digest: retryDigest, remember: remember === true };
}

export function enqueue(core: Core, attempt: Attempt): Promise<Verdict> {
  return core.observer.validation(() =>
    core.validations.submit(attempt, attempt.actor.account.id, core.ticket),
  );
}

/** For services that have authorized the attempt and checked the clientId themselves. */
export function enqueueCode(core: Core, actor: Actor, input: AttemptInput): Promise<Verdict> {
  return enqueue(core, attemptOf(core, actor, input));
}

/** When an attempt with a `requestId` got its answer for the first time. `client` is that of its verdict. */
export function firstAnsweredAt(core: Core, actor: Actor, input: AttemptInput, client: Client): Date {
  const first = findRemembered(client.lastAttempt, attemptOf(core, actor, input).digest);
  if (!first) throw new Error('The answer to an attempt was not remembered.');
  return new Date(first.at);
}

/**
 * `enqueueCode` inside the caller's `withLog`, for a change that must commit with the code that allows it.
 * Return a refusal from the transaction and throw it afterwards: a rollback would leave the guess uncounted.
 */
export async function judgeAttempt(
  core: Core,
  logged: Logged,
  actor: Actor,
  input: AttemptInput,
): Promise<Verdict> {
  const [verdict] = await settleAll(core, logged, [attemptOf(core, actor, input)]);
  if (verdict instanceof Error) throw verdict;
  return verdict as Verdict;
}

/** Resolves once the decision and its log entry are committed. A refused code is a result, not an error. */
export async function validateCode(
  core: Core,
  caller: Caller,
  input: ValidateCodeInput,
): Promise<Validation> {
  authorize(caller, 'validateCode');
  const clientId = checkClientId(input.clientId);
  const requestId = checkText('requestId', input.requestId ?? '', MAX_NAME_LENGTH);
  const actor = onBehalfOf(caller, input);
  const { code, remember } = input;
  const methods = optionalMethods(input.methods);
  return present(
    await enqueueCode(core, actor, { clientId, code, requestId, remember, methods }),
    core.now(),
  );
}

import type { Account } from '../../../db/accounts/rows.ts';
import { insertClients, saveClient } from '../../../db/clients/clients.ts';
import { savePendingSecret } from '../../../db/factors/enrollments.ts';
import type { PendingSecret } from '../../../db/factors/rows.ts';
import { decide, refusalOf } from '../../../rules/admission.ts';
import { enrollmentMessageOf } from '../../../rules/messages.ts';
import { codeSequence } from '../../../rules/otp/code.ts';
import type { Decision, Guess } from '../../../rules/proof.ts';
import type { Answer, Authenticator, Client, Outcome } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import type { ClientInput, HeldClient } from '../../clients/clients.ts';
import { holdClientId } from '../../clients/holding.ts';
import { clearFailures, dropAuthenticators, storeSecret } from '../../clients/lifecycle.ts';
import { newClient } from '../../clients/naming.ts';
import type { Caller } from '../../core/actor.ts';
import { about, aboutAuthenticator, withLog } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import type { HeldId } from '../../core/held-id.ts';
import { digest } from '../../core/keyring.ts';
import { sealAuthenticator } from '../../secrets/secrets.ts';
import { checkClientId, checkText, MAX_NAME_LENGTH, type Maybe, readCode } from '../../support/input.ts';
import { type Confirmed, keepReceipt, recallReceipt } from '../enrollment-receipts.ts';
import { issueCodesIfNoneLeft } from '../recovery/recovery-codes.ts';
import {
  livePendingSecrets,
  openPendingSecret,
  PENDING_PARAMETERS,
  pendingKeyOf,
} from './pending-secrets.ts';

/** Tells these refusals from those of a login in the log. */
const detail = 'Enrollment';

export interface EnrollmentAttempt {
  session: string;
  code: string;
  requestId?: Maybe<string>;
}

export interface EnrollmentConfirmation {
  valid: boolean;
  outcome: Outcome;
  message: string;
  retryAfterSeconds: number | null;
  client: Client | null;
  recoveryCodes: string[] | null;
}

function present(
  answer: Answer,
  client: Client | null = null,
  recoveryCodes: string[] | null = null,
): EnrollmentConfirmation {
  const { outcome, retryAfterSeconds = null } = answer;
  const message = enrollmentMessageOf(answer);
  return { valid: outcome === 'VALID', outcome, message, retryAfterSeconds, client, recoveryCodes };
}

function refuse({ log }: HeldId, answer: Answer, repeated = false): EnrollmentConfirmation {
  log(repeated ? 'ANSWER_REPEATED' : 'CODE_REJECTED', { outcome: answer.outcome, method: 'CODE', detail });
  return present(answer);
}

/** Judges the code as if a new client had the pending secret alone, and the pending secret's failures. */
export function judgePending(
  core: Core,
  account: Account,
  held: Pick<HeldId, 'clientId' | 'authenticators'>,
  pending: PendingSecret,
  guess: Omit<Guess, 'methods'>,
): Decision {
  const { label, issuer, failureCount, throttledUntil, lockedAt, lastAttempt } = pending;
  const now = core.now();
  const fresh = newClient(account, held.clientId, { label, issuer }, now);
  const client = { ...fresh, failureCount, throttledUntil, lockedAt, lastAttempt };
  const secret = openPendingSecret(core, pending);
  const draft = { ...PENDING_PARAMETERS, secret, name: pending.authenticatorName };
  const authenticators = [sealAuthenticator(core, client, draft, held.authenticators)];
  return decide(
    { client, authenticators, recoveryCodes: [] },
    { ...guess, methods: ['CODE'] },
    {
      now,
      policy: account,
      codesOf: (authenticator) => codeSequence(secret, authenticator),
    },
  );
}

/** Failures that were aimed at the client's other secrets stay as long as those do. */
async function prepareClient(core: Core, held: HeldClient, replaces: boolean): Promise<Client> {
  const { tx, authenticators } = held;
  const now = core.now();
  const client = { ...held.client, confirmedAt: held.client.confirmedAt ?? now, lastValidatedAt: now };
  if (replaces) return dropAuthenticators(core, tx, await clearFailures(core, tx, client), authenticators);
  await saveClient(tx, client);
  return client;
}

/** The client that gets the authenticator. Null if an import has just taken the free id. */
async function attachToClient(
  core: Core,
  held: HeldId,
  { replaces }: PendingSecret,
  judged: Client,
  authenticator: Authenticator,
): Promise<Client | null> {
  const { tx, log, client, authenticators } = held;
  if (client) {
    log('AUTHENTICATOR_ADDED', aboutAuthenticator(authenticator));
    for (const old of replaces ? authenticators : []) log('AUTHENTICATOR_REMOVED', aboutAuthenticator(old));
    return prepareClient(core, { ...held, client }, replaces);
  }
  const created = { ...judged, lastAttempt: null };
  if ((await insertClients(tx, [created])).size === 0) return null;
  log('CLIENT_REGISTERED', { ...about(created), authenticatorId: authenticator.id });
  return created;
}

/** Storing the authenticator spends its code, and ends all pending secrets of the id. */
async function finishEnrollment(
  core: Core,
  held: HeldId,
  client: Client,
  judged: Authenticator,
): Promise<Confirmed<Authenticator>> {
  const { tx } = held;
  const log: HeldId['log'] = (type, facts) => held.log(type, { ...about(client), ...facts });
  const authenticator = await storeSecret(core, tx, judged);
  log('CODE_ACCEPTED', { outcome: 'VALID', method: 'CODE', ...aboutAuthenticator(authenticator) });
  const recoveryCodes = await issueCodesIfNoneLeft(core, { tx, log, client });
  log('ENROLLMENT_CONFIRMED', aboutAuthenticator(authenticator));
  return { factor: authenticator, recoveryCodes };
}

/**
 * `confirmEnrollment` inside the caller's transaction, which must commit after a refusal too, or the guess
 * goes uncounted. The caller has authorized it. After an acceptance `held` is out of date.
 * `authenticatorName` is for a form that asks for the name together with the code.
 */
export async function confirmHeldEnrollment(
  core: Core,
  account: Account,
  held: HeldId,
  attempt: EnrollmentAttempt,
  authenticatorName: string | null = null,
): Promise<EnrollmentConfirmation> {
  const { session } = pendingKeyOf(core, account.id, held.clientId, attempt.session);
  const code = readCode('code', attempt.code);
  const requestId = checkText('requestId', attempt.requestId ?? '', MAX_NAME_LENGTH);
  const retry = requestId
    ? { accountId: account.id, digest: digest(core.keyring, 'confirmation', session, requestId, code) }
    : null;

  const refusal = held.client && refusalOf(held.client, 'vouched', core.now());
  if (refusal) return refuse(held, refusal);
  const first = retry && (await recallReceipt(core, held, held.authenticators, retry));
  if (first) {
    held.log('ANSWER_REPEATED', {
      outcome: 'VALID',
      method: 'CODE',
      ...aboutAuthenticator(first.factor),
    });
    return present({ outcome: 'VALID' }, held.client, first.recoveryCodes);
  }
  const pending = (await livePendingSecrets(core, held, account.id)).find((one) => one.session === session);
  if (!pending) return refuse(held, { outcome: 'UNKNOWN_CLIENT' });

  const guess = { proofs: [{ kind: 'code', code } as const], digest: retry?.digest ?? null };
  const named = authenticatorName ? { ...pending, authenticatorName } : pending;
  const { answer, subject, repeated } = judgePending(core, account, held, named, guess);
  if (answer.outcome !== 'VALID') {
    const { failureCount, throttledUntil, lockedAt, lastAttempt } = subject.client;
    await savePendingSecret(held.tx, { ...pending, failureCount, throttledUntil, lockedAt, lastAttempt });
    return refuse(held, answer, repeated);
  }

  const authenticator = subject.authenticators[0] as Authenticator;
  const client = await attachToClient(core, held, pending, subject.client, authenticator);
  if (!client) return refuse(held, { outcome: 'UNKNOWN_CLIENT' });
  const confirmed = await finishEnrollment(core, held, client, authenticator);
  if (retry) await keepReceipt(core, held.tx, retry, confirmed);
  return present(answer, client, confirmed.recoveryCodes);
}

/** A refused code is a result, not an error. */
export function confirmEnrollment(
  core: Core,
  caller: Caller,
  input: ClientInput & EnrollmentAttempt,
): Promise<EnrollmentConfirmation> {
  authorize(caller, 'confirmEnrollment');
  const clientId = checkClientId(input.clientId);
  return withLog(core, caller, async (tx, log) => {
    const held = await holdClientId(core, { tx, log }, caller.account.id, clientId);
    return confirmHeldEnrollment(core, caller.account, held, input);
  });
}

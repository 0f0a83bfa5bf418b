import { randomUUID } from 'node:crypto';
import { findAccounts } from '../../../db/accounts/accounts.ts';
import type { Account } from '../../../db/accounts/rows.ts';
import { insertClients, saveClient } from '../../../db/clients/clients.ts';
import { saveAnsweredPrompts, selectPrompts } from '../../../db/factors/passkey-prompts.ts';
import { hasCredential, insertPasskey, lockPasskeysOfAccount } from '../../../db/factors/passkeys.ts';
import { spendPass } from '../../../db/factors/recovery-passes.ts';
import { refusalOf } from '../../../rules/admission.ts';
import { enrollmentMessageOf, passkeyMessageOf } from '../../../rules/messages.ts';
import { describeRefusal, type PasskeyRefusal } from '../../../rules/passkeys/faults.ts';
import { answerTo, matchPrompt } from '../../../rules/passkeys/judge.ts';
import { readRegistration } from '../../../rules/passkeys/responses.ts';
import { verifyRegistration } from '../../../rules/passkeys/webauthn.ts';
import type { Attestation } from '../../../rules/proof.ts';
import { recall } from '../../../rules/remembered-answers.ts';
import type { Answer, Client, Passkey, PasskeyPrompt } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { holdClientId, stampOf } from '../../clients/holding.ts';
import { clearFailures, dropAuthenticators, endWhatWasBegun } from '../../clients/lifecycle.ts';
import { newClient, resolveNames } from '../../clients/naming.ts';
import type { Caller } from '../../core/actor.ts';
import { about, aboutAuthenticator, aboutPasskey, withLog } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import type { HeldId } from '../../core/held-id.ts';
import { optionalName } from '../../support/input.ts';
import { keepReceipt, recallReceipt } from '../enrollment-receipts.ts';
import { issueCodesIfNoneLeft } from '../recovery/recovery-codes.ts';
import { endPasskeys } from './passkeys.ts';
import {
  bindingOf,
  type PasskeyReply,
  type PasskeyResponseInput,
  partyOf,
  replyOf,
  retryDigestOf,
} from './prompts.ts';

export interface RegistrationAttempt extends PasskeyReply {
  attestation: Attestation | PasskeyRefusal;
}

export interface PasskeyConfirmation {
  valid: boolean;
  message: string;
  detail: string | null;
  refusal: PasskeyRefusal | null;
  passkey: Passkey | null;
  recoveryCodes: string[] | null;
}

/** Call it before any lock is taken. */
export async function examineRegistration(
  core: Core,
  account: Account,
  reply: PasskeyReply,
): Promise<RegistrationAttempt> {
  const response = readRegistration(reply.text);
  const attestation =
    'fault' in response ? response : await verifyRegistration(response, partyOf(core, account));
  return { ...reply, attestation };
}

function accept(passkey: Passkey, recoveryCodes: string[] | null): PasskeyConfirmation {
  return {
    valid: true,
    message: 'Your passkey is ready.',
    detail: null,
    refusal: null,
    passkey,
    recoveryCodes,
  };
}

function refuse({ log }: HeldId, answer: Answer, repeated = false): PasskeyConfirmation {
  const { outcome, suspended, refusal = null } = answer;
  const detail = refusal ? describeRefusal(refusal) : 'Suspended';
  log(repeated ? 'ANSWER_REPEATED' : 'CODE_REJECTED', {
    outcome,
    method: 'PASSKEY',
    detail: `Enrollment: ${detail}`,
  });
  const message = suspended ? enrollmentMessageOf(answer) : passkeyMessageOf(answer);
  return { valid: false, message, detail, refusal, passkey: null, recoveryCodes: null };
}

/** Neither another client nor a change of the domain gets between this and the commit. */
async function refusalByAccount(
  core: Core,
  { tx }: HeldId,
  accountId: string,
  { credentialId, rpId }: Attestation['credential'],
): Promise<PasskeyRefusal | null> {
  await lockPasskeysOfAccount(tx, accountId);
  const [present] = await findAccounts(tx, [accountId]);
  if (!present || partyOf(core, present).id !== rpId) return { fault: 'wrongDomain' };
  return (await hasCredential(tx, accountId, credentialId)) ? { fault: 'duplicate' } : null;
}

async function evictOthers(core: Core, held: HeldId, client: Client): Promise<Client> {
  const { tx, log, authenticators } = held;
  for (const old of authenticators) log('AUTHENTICATOR_REMOVED', aboutAuthenticator(old));
  await endPasskeys({ tx, log, client });
  return dropAuthenticators(core, tx, await clearFailures(core, tx, client), authenticators);
}

/** The client as it is with one more passkey. Null if an import has just taken the free id. */
async function prepareClient(
  core: Core,
  account: Account,
  held: HeldId,
  { clientUuid, label }: PasskeyPrompt,
  replaces: boolean,
): Promise<Client | null> {
  const now = core.now();
  const withPasskey = (client: Client): Client => ({
    ...client,
    confirmedAt: client.confirmedAt ?? now,
    lastValidatedAt: now,
    factorChangedAt: now,
    passkeysAdded: client.passkeysAdded + 1,
  });
  if (held.client) {
    const client = withPasskey(replaces ? await evictOthers(core, held, held.client) : held.client);
    await saveClient(held.tx, client);
    return client;
  }
  const names = resolveNames({}, { issuer: account.defaultIssuer, label: label ?? held.clientId });
  const created = withPasskey({ ...newClient(account, held.clientId, names, now), id: clientUuid });
  if ((await insertClients(held.tx, [created])).size === 0) return null;
  held.log('CLIENT_REGISTERED', { ...about(created), method: 'PASSKEY' });
  return created;
}

/** It spends the client's recovery pass, and ends all prompts of the id. */
async function store(
  core: Core,
  held: HeldId,
  client: Client,
  given: Attestation['credential'] & Pick<Passkey, 'name'>,
): Promise<{ factor: Passkey; recoveryCodes: string[] | null }> {
  const { tx } = held;
  const { accountId, clientId, id: clientUuid, passkeysAdded: position } = client;
  const log: HeldId['log'] = (type, facts) => held.log(type, { ...about(client), ...facts });
  const passkey = {
    ...given,
    accountId,
    clientUuid,
    id: randomUUID(),
    position,
    createdAt: core.now(),
    lastUsedAt: null,
  };
  await spendPass(tx, client, core.now());
  await insertPasskey(tx, passkey);
  await endWhatWasBegun(tx, accountId, [clientId]);
  log('PASSKEY_ADDED', aboutPasskey(passkey));
  log('CODE_ACCEPTED', { outcome: 'VALID', ...aboutPasskey(passkey) });
  const recoveryCodes = await issueCodesIfNoneLeft(core, { tx, log, client });
  log('ENROLLMENT_CONFIRMED', aboutPasskey(passkey));
  return { factor: passkey, recoveryCodes };
}

/**
 * `confirmPasskeyRegistration` inside the caller's transaction, which must commit after a refusal too. The caller
 * has authorized it. After an acceptance `held` is out of date.
 */
export async function confirmHeldRegistration(
  core: Core,
  account: Account,
  held: HeldId,
  attempt: RegistrationAttempt,
  { name, replaces }: { name: string | null; replaces: boolean },
): Promise<PasskeyConfirmation> {
  const { tx } = held;
  const now = core.now();
  const barred = held.client && refusalOf(held.client, 'vouched', now);
  if (barred) return refuse(held, barred);

  const digest = retryDigestOf(core, attempt);
  const retry = digest ? { accountId: account.id, digest } : null;
  const receipt = retry && (await recallReceipt(core, held, held.passkeys, retry));
  if (receipt) {
    held.log('ANSWER_REPEATED', { outcome: 'VALID', ...aboutPasskey(receipt.factor) });
    return accept(receipt.factor, receipt.recoveryCodes);
  }
  const { rows } = await tx.executeQuery(selectPrompts(tx, account.id, [attempt.promptId]));
  const prompt = rows.find(({ clientId }) => clientId === held.clientId);
  if (!prompt) return refuse(held, answerTo({ fault: 'noPrompt' }));
  const first = recall(prompt.lastAttempt, digest, now.getTime());
  if (first) return refuse(held, first.answer, true);

  const spend = async (refusal: PasskeyRefusal): Promise<PasskeyConfirmation> => {
    const answer = answerTo(refusal);
    const lastAttempt = digest ? { digest, at: now.getTime(), answer } : null;
    if (!prompt.spent) await saveAnsweredPrompts(tx, [{ ...prompt, spent: true, lastAttempt }]);
    return refuse(held, answer);
  };
  const attestation = matchPrompt(prompt, { ...attempt, stamp: stampOf(held) }, attempt.attestation, now);
  if ('fault' in attestation) return spend(attestation);
  const refusal = await refusalByAccount(core, held, account.id, attestation.credential);
  if (refusal) return spend(refusal);
  const client = await prepareClient(core, account, held, prompt, replaces);
  if (!client) return spend({ fault: 'noPrompt' });
  const confirmed = await store(core, held, client, { ...attestation.credential, name });
  if (retry) await keepReceipt(core, tx, retry, confirmed);
  return accept(confirmed.factor, confirmed.recoveryCodes);
}

/** A refused response is a result, not an error. */
export async function confirmPasskeyRegistration(
  core: Core,
  caller: Caller,
  input: PasskeyResponseInput,
): Promise<PasskeyConfirmation> {
  authorize(caller, 'confirmPasskeyRegistration');
  const { account } = caller;
  const name = optionalName('name', input.name);
  const reply = replyOf(bindingOf(core, 'registration', input.purpose), input);
  const attempt = await examineRegistration(core, account, reply);
  return withLog(core, caller, async (tx, log) => {
    const held = await holdClientId(core, { tx, log }, account.id, reply.clientId);
    return confirmHeldRegistration(core, account, held, attempt, { name, replaces: false });
  });
}

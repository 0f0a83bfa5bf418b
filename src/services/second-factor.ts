// The account's own second factor is a client like any other, under an id that callers cannot name.
import { insertAuthenticators } from '../db/authenticators.ts';
import { deleteClients, findClients, insertClients, lockClients } from '../db/clients.ts';
import type { Account } from '../db/tables.ts';
import { rateLimited, ServiceError } from '../errors.ts';
import { withLog } from './audit.ts';
import { type Actor, authorize, type Caller } from './authorization.ts';
import { OWN_CLIENT_ID, withLockedClient } from './clients.ts';
import type { Core } from './core.ts';
import { type Enrollment, enrollmentOf } from './enrollment.ts';
import { confirmPassword } from './password-check.ts';
import { issueRecoveryCodes, type RecoveryCodes } from './recovery-codes.ts';
import { newClient, resolveNames } from './registration.ts';
import { draftAuthenticator, sealAuthenticator } from './secrets.ts';
import { enqueueCode, readCode } from './validation/validate.ts';

const REFUSALS: Record<string, string> = {
  REPLAYED: 'The code was already used. Wait for the next one.',
  LOCKED: 'The second factor is locked. Use a recovery code, or ask the operator to reset it.',
};

const alreadyEnabled = (): Error =>
  new ServiceError('ALREADY_EXISTS', 'The account has a second factor. Disable it before enrolling another.');

const notEnabled = (): Error =>
  new ServiceError('NOT_FOUND', 'The account has no second factor. Start with enrollSecondFactor.');

/** It counts from its first accepted code, so that a failed scan shuts nobody out. */
export async function hasSecondFactor(core: Core, account: Account): Promise<boolean> {
  const [client] = await findClients(core.db, account.id, [OWN_CLIENT_ID]);
  return Boolean(client?.confirmedAt);
}

/** Resolves only if the code, or a recovery code, is accepted. */
export async function checkOwnCode(
  core: Core,
  actor: Actor,
  code: string,
  refusal: 'UNAUTHENTICATED' | 'BAD_USER_INPUT',
): Promise<void> {
  const { outcome, retryAfterSeconds } = (await enqueueCode(core, actor, { clientId: OWN_CLIENT_ID, code }))
    .answer;
  if (outcome === 'VALID') return;
  if (outcome === 'UNKNOWN_CLIENT') throw notEnabled();
  if (outcome === 'THROTTLED') throw rateLimited('Too many wrong codes.', retryAfterSeconds ?? 1);
  throw new ServiceError(refusal, REFUSALS[outcome] ?? 'The code is wrong.', { field: 'code' });
}

export async function enrollSecondFactor(
  core: Core,
  caller: Caller,
  input: { password: string },
): Promise<Enrollment> {
  authorize(caller, 'manageAccount');
  const account = await confirmPassword(core, caller, 'password', input.password);
  const names = resolveNames({}, { issuer: 'Tickgate', label: account.email });
  const client = newClient(account, OWN_CLIENT_ID, names, core.now());
  const authenticator = sealAuthenticator(core, client, draftAuthenticator({}));
  return withLog(core, caller, async (tx, log) => {
    const [earlier] = await lockClients(tx, account.id, [OWN_CLIENT_ID]);
    if (earlier?.confirmedAt) throw alreadyEnabled();
    if (earlier) await deleteClients(tx, account.id, [OWN_CLIENT_ID]);
    if ((await insertClients(tx, [client])).size === 0) throw alreadyEnabled();
    await insertAuthenticators(tx, [authenticator]);
    log('SECOND_FACTOR_ENROLLED');
    return enrollmentOf(core, client, authenticator);
  });
}

export async function confirmSecondFactor(
  core: Core,
  caller: Caller,
  input: { code: string },
): Promise<RecoveryCodes> {
  authorize(caller, 'manageAccount');
  // Otherwise one overheard code would be worth ten recovery codes, without the password.
  if (await hasSecondFactor(core, caller.account)) throw alreadyEnabled();
  await checkOwnCode(core, caller, input.code, 'BAD_USER_INPUT');
  return withLockedClient(core, caller, OWN_CLIENT_ID, (held) => {
    held.log('SECOND_FACTOR_ENABLED');
    return issueRecoveryCodes(core, held);
  });
}

export async function disableSecondFactor(
  core: Core,
  caller: Caller,
  input: { password: string; code: string },
): Promise<Account> {
  authorize(caller, 'manageAccount');
  const code = readCode('code', input.code);
  const account = await confirmPassword(core, caller, 'password', input.password);
  await checkOwnCode(core, caller, code, 'BAD_USER_INPUT');
  await withLockedClient(core, caller, OWN_CLIENT_ID, async ({ tx, log }) => {
    await deleteClients(tx, account.id, [OWN_CLIENT_ID]);
    log('SECOND_FACTOR_DISABLED');
  });
  return account;
}

import { findExpiredClients, lockClients } from '../../db/clients/clients.ts';
import { deleteImportedSecrets } from '../../db/clients/imports.ts';
import { badInput } from '../../errors.ts';
import { COMMON_PARAMETERS, MAX_DIGITS } from '../../rules/otp/parameters.ts';
import type { Client } from '../../rules/state.ts';
import { isLive } from '../../rules/state.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { ownerOf } from '../access/authentication.ts';
import { LOCAL } from '../core/actor.ts';
import { about, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { Logged } from '../core/logged.ts';
import { lapsedImportDigests } from '../secrets/imported-secrets.ts';
import type { AuthenticatorInput } from '../secrets/secrets.ts';
import { checkFuture, type Maybe } from '../support/input.ts';
import { dropClients } from './lifecycle.ts';

const MAX_REUSABLE_DAYS = 30;

export interface LifetimeInput {
  reusableCodes?: Maybe<boolean>;
  expiresAt?: Maybe<Date>;
}

export function checkLifetime(input: LifetimeInput, now: Date): Pick<Client, 'reusableCodes' | 'expiresAt'> {
  const expiresAt = checkFuture('expiresAt', input.expiresAt, now);
  const reusableCodes = input.reusableCodes ?? false;
  if (reusableCodes && (!expiresAt || expiresAt > secondsAfter(now, MAX_REUSABLE_DAYS * 86_400))) {
    throw badInput(
      'expiresAt',
      `must be given with reusableCodes, and at most ${MAX_REUSABLE_DAYS} days away`,
    );
  }
  return { reusableCodes, expiresAt };
}

/** Nobody types a reusable code, so it gets every digit. Six is what the schema fills in. */
export function withReusableParameters(input: AuthenticatorInput): AuthenticatorInput {
  if (input.type === 'HOTP') throw badInput('type', 'must be TOTP with reusableCodes');
  if (![COMMON_PARAMETERS.digits, MAX_DIGITS].includes(input.digits ?? MAX_DIGITS)) {
    throw badInput('digits', `must be left out with reusableCodes, whose codes have ${MAX_DIGITS}`);
  }
  return { ...input, digits: MAX_DIGITS };
}

/** Of clients that are locked, deletes those that have surely expired, and returns the others. */
export async function dropExpired(
  core: Core,
  { tx, log }: Logged,
  accountId: string,
  clients: Client[],
): Promise<Client[]> {
  const past = core.clock.surelyPast();
  const expired = clients.filter((client) => !isLive(client, past));
  if (expired.length === 0) return clients;
  await deleteImportedSecrets(tx, accountId, await lapsedImportDigests(core, tx, accountId, expired));
  await dropClients(
    core,
    tx,
    accountId,
    expired.map(({ clientId }) => clientId),
    'expired',
  );
  for (const client of expired)
    log('CLIENT_EXPIRED', { ...about(client), ...LOCAL, apiKeyId: null, memberEmail: null, reason: null });
  return clients.filter((client) => isLive(client, past));
}

export async function lockLiveClients(
  core: Core,
  logged: Logged,
  accountId: string,
  clientIds: string[],
): Promise<Client[]> {
  return dropExpired(core, logged, accountId, await lockClients(logged.tx, accountId, clientIds));
}

/** Deletes up to `limit` expired clients, and returns how many it found. */
export async function sweepExpiredClients(core: Core, limit: number): Promise<number> {
  const expired = await findExpiredClients(core.db, core.clock.surelyPast(), limit);
  for (const accountId of new Set(expired.map((client) => client.accountId))) {
    const account = await core.credentials.account(accountId);
    if (!account) continue;
    const clientIds = expired.flatMap((client) => (client.accountId === accountId ? client.clientId : []));
    await withLog(core, ownerOf(account, LOCAL), (tx, log) =>
      lockLiveClients(core, { tx, log }, accountId, clientIds),
    );
  }
  return expired.length;
}

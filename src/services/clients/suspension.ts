// Suspending a client. What keeps its user out is one entry in `REASONS_TO_REFUSE`.
import type { Account } from '../../db/accounts/rows.ts';
import { insertClients, saveClient } from '../../db/clients/clients.ts';
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import type { Client } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { about, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { checkClientId, checkReason } from '../support/input.ts';
import { type ClientInput, factorsChangedAt, type HeldClient, withClient } from './clients.ts';
import { checkNotJustLeft } from './former-ids.ts';
import { holdClientId } from './holding.ts';
import { dropClients, dropPass, dropReceipts, endWhatWasBegun, endWhatWasEarned } from './lifecycle.ts';
import { newClient, resolveNames } from './naming.ts';

export interface Suspension {
  reason: string;
  since: Date;
}

export function suspensionOf({ suspendedAt: since, suspensionReason: reason }: Client): Suspension | null {
  return since && reason ? { reason, since } : null;
}

/** Holds a suspension for an id that has no client, which a login would skip or enroll. */
export function placeholderOf(account: Account, clientId: string, { reason, since }: Suspension): Client {
  const names = resolveNames({}, { issuer: account.defaultIssuer, label: clientId });
  const client = newClient(account, clientId, names, since);
  return {
    ...client,
    source: 'SUSPENSION',
    confirmedAt: since,
    suspendedAt: since,
    suspensionReason: reason,
  };
}

/** Whether the client is nothing but its suspension. */
export async function isPlaceholder({
  tx,
  client,
  authenticators,
}: Omit<HeldClient, 'log'>): Promise<boolean> {
  if (client.source !== 'SUSPENSION' || factorsChangedAt(client, authenticators)) return false;
  return (await findRecoveryCodes(tx, client.accountId, [client.clientId])).length === 0;
}

/** One that is suspended already keeps its time and its reason, which may be a colleague's warning. */
export async function suspendHeldClient(core: Core, held: HeldClient, reason: string): Promise<Client> {
  const { tx, log, client, authenticators } = held;
  if (await dropPass(core, tx, client)) log('RECOVERY_PASS_REVOKED', { ...about(client), reason });
  log('CLIENT_SUSPENDED', { ...about(client), reason });
  await dropReceipts(tx, client, authenticators);
  const suspension = suspensionOf(client) ?? { reason, since: core.now() };
  return endWhatWasEarned(tx, {
    ...client,
    suspendedAt: suspension.since,
    suspensionReason: suspension.reason,
  });
}

export function suspendClient(
  core: Core,
  caller: Caller,
  input: ClientInput & { reason: string },
): Promise<Client> {
  authorize(caller, 'suspendClient');
  const clientId = checkClientId(input.clientId);
  const reason = checkReason(input.reason);
  const { account } = caller;
  return withLog(core, caller, async function suspend(tx, log): Promise<Client> {
    const { client, authenticators } = await holdClientId(core, { tx, log }, account.id, clientId);
    if (client) return suspendHeldClient(core, { tx, log, client, authenticators }, reason);
    // Its user has another id now, and would go on logging in.
    await checkNotJustLeft(core, tx, account.id, clientId);
    const placeholder = placeholderOf(account, clientId, { reason, since: core.now() });
    const isTakenByImport = (await insertClients(tx, [placeholder])).size === 0;
    if (isTakenByImport) return suspend(tx, log);
    await endWhatWasBegun(tx, account.id, [clientId]);
    log('CLIENT_SUSPENDED', { ...about(placeholder), reason, detail: 'No client had this id' });
    return placeholder;
  });
}

/** Null if the client was nothing but its suspension. One that is not suspended stays as it is. */
export function resumeClient(core: Core, caller: Caller, input: ClientInput): Promise<Client | null> {
  authorize(caller, 'resumeClient');
  return withClient(core, caller, input, async (held) => {
    const { tx, log, client } = held;
    const { accountId, clientId } = client;
    if (!client.suspendedAt) return client;
    if (await isPlaceholder(held)) {
      await dropClients(core, tx, accountId, [clientId]);
      log('CLIENT_RESUMED', { detail: 'The id has no client again' });
      return null;
    }
    const source = client.source === 'SUSPENSION' ? 'API' : client.source;
    const resumed = { ...client, source, suspendedAt: null, suspensionReason: null };
    await saveClient(tx, resumed);
    // A link from the time of the suspension was earned with a password that has probably been changed since.
    await endWhatWasBegun(tx, accountId, [clientId]);
    log('CLIENT_RESUMED');
    return resumed;
  });
}

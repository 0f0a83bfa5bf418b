// Reading, naming and removing a client's passkeys.
import { deletePasskeys, findPasskeys, savePasskeyName } from '../../../db/factors/passkeys.ts';
import { badInput, ServiceError } from '../../../errors.ts';
import { isRemovable } from '../../../rules/removal.ts';
import type { Client, Passkey } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, type HeldClient, withClient } from '../../clients/clients.ts';
import { endWhatWasEarned } from '../../clients/lifecycle.ts';
import type { Caller } from '../../core/actor.ts';
import { aboutPasskey } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import { checkId } from '../../support/input.ts';
import { partyOf } from './prompts.ts';

type Held = Omit<HeldClient, 'authenticators'>;

/** For clients that the caller was already allowed to see. */
export async function passkeysOf(core: Core, clients: Client[]): Promise<Passkey[][]> {
  const passkeys = await findPasskeys(core.db, clients);
  return clients.map(({ id }) => passkeys.filter(({ clientUuid }) => clientUuid === id));
}

async function dropPasskeys({ tx, log }: Held, passkeys: Passkey[]): Promise<void> {
  await deletePasskeys(tx, passkeys);
  for (const passkey of passkeys) log('PASSKEY_REMOVED', aboutPasskey(passkey));
}

/** For evicting an intruder. It goes with `dropAuthenticators`, which ends what they had earned. */
export async function endPasskeys(held: Held): Promise<void> {
  await dropPasskeys(held, await findPasskeys(held.tx, [held.client]));
}

export async function renameHeldPasskey(
  { tx, log }: Held,
  passkey: Passkey,
  name: string | null,
): Promise<void> {
  const renamed = { ...passkey, name };
  await savePasskeyName(tx, renamed);
  log('PASSKEY_RENAMED', aboutPasskey(renamed));
}

export async function removeHeldPasskey(core: Core, held: Held, passkey: Passkey): Promise<Client> {
  await dropPasskeys(held, [passkey]);
  return endWhatWasEarned(held.tx, { ...held.client, factorChangedAt: core.now() });
}

export function removePasskey(
  core: Core,
  caller: Caller,
  input: ClientInput & { passkeyId: string },
): Promise<Client> {
  authorize(caller, 'removePasskey');
  const passkeyId = checkId('passkeyId', input.passkeyId);
  return withClient(core, caller, input, async (held) => {
    const passkeys = await findPasskeys(held.tx, [held.client]);
    const passkey = passkeys.find(({ id }) => id === passkeyId);
    if (!passkey) throw new ServiceError('NOT_FOUND', 'The client has no passkey with this id.');
    if (!isRemovable(passkeyId, { ...held, passkeys }, partyOf(core, caller.account)))
      throw badInput(
        'passkeyId',
        "is the client's last factor. Add another first, or make a recovery pass, which ends it",
      );
    return removeHeldPasskey(core, held, passkey);
  });
}

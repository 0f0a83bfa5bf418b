import { moveClient } from '../../db/clients/clients.ts';
import { saveFormerId } from '../../db/clients/former-ids.ts';
import { deleteAuthenticators, findAuthenticators } from '../../db/factors/authenticators.ts';
import { insertRecoveryCodes, takeRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import type { Tx } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import { adaptLabel } from '../../formats/names.ts';
import type { Client } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { about, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { carryRemovedSecrets, rememberEndedCodes } from '../secrets/imported-secrets.ts';
import { resealAuthenticator } from '../secrets/secrets.ts';
import { carrySpentSteps } from '../secrets/spent-steps.ts';
import { checkClientId } from '../support/input.ts';
import { type ClientInput, checkChangeable, noSuchClient, withReason } from './clients.ts';
import { holdClientIds } from './holding.ts';
import { endWhatWasBegun, retireSecrets, storeSecrets } from './lifecycle.ts';

export interface ChangeClientIdInput extends ClientInput {
  newClientId: string;
}

const idTaken = (): ServiceError =>
  new ServiceError('ALREADY_EXISTS', 'Another client has the newClientId. Rename or remove that one first.');

/** A label that was made from the id follows it. */
function withClientId(client: Client, clientId: string): Client {
  const { label, issuer } = client;
  const follows = label === adaptLabel(client.clientId, issuer);
  return { ...client, clientId, label: follows ? adaptLabel(clientId, issuer) : label };
}

/** The row itself stays, and its generation: so do the counts, and all that is bound to the internal id. */
async function rename(core: Core, tx: Tx, client: Client, to: string): Promise<Client> {
  const { accountId, clientId: from } = client;
  const renamed = withClientId(client, to);
  const authenticators = (await findAuthenticators(tx, accountId, [from])).get(from) ?? [];
  // The clientId is inside the seal.
  const resealed = authenticators.map((authenticator) => resealAuthenticator(core, authenticator, to));
  const codes = await takeRecoveryCodes(tx, client);
  await carryRemovedSecrets(core, tx, accountId, { from, to });
  // Under the old id, no file brings the secrets or the codes back, and what was spent stays spent.
  await rememberEndedCodes(tx, codes);
  await retireSecrets(core, tx, authenticators);
  await deleteAuthenticators(tx, client, authenticators);
  if (!(await moveClient(tx, from, renamed))) throw idTaken();
  await carrySpentSteps(core, tx, accountId, { from, to });
  await storeSecrets(core, tx, accountId, resealed);
  await insertRecoveryCodes(
    tx,
    codes.map((code) => ({ ...code, clientId: to, madeUnder: code.madeUnder ?? from })),
  );
  await endWhatWasBegun(tx, accountId, [from, to]);
  await saveFormerId(tx, client, to, core.now());
  return renamed;
}

/** Asking for the id that the client has changes nothing. */
export function changeClientId(core: Core, caller: Caller, input: ChangeClientIdInput): Promise<Client> {
  authorize(caller, 'changeClientId');
  const from = checkClientId(input.clientId);
  const to = checkClientId(input.newClientId, 'newClientId');
  return withLog(core, withReason(caller, input), async (tx, log) => {
    const held = await holdClientIds(core, { tx, log }, caller.account.id, [from, to]);
    const client = held.find(({ clientId }) => clientId === from);
    if (!client) throw noSuchClient();
    checkChangeable(client);
    if (from === to) return client;
    if (held.length > 1) throw idTaken();
    const renamed = await rename(core, tx, client, to);
    log('CLIENT_RENAMED', { ...about(renamed), detail: `Was ${from}` });
    return renamed;
  });
}

import { selectForUpdate } from '../../../db/clients/clients.ts';
import { groupByClient, selectOfClients } from '../../../db/factors/authenticators.ts';
import { insertPrompts } from '../../../db/factors/passkey-prompts.ts';
import { type OwnedPasskey, selectPasskeysOf } from '../../../db/factors/passkeys.ts';
import { readTogether } from '../../../db/sql/round-trips.ts';
import type { Tx } from '../../../db/tables.ts';
import { ServiceError } from '../../../errors.ts';
import { usablePasskeys } from '../../../rules/passkeys/relying-party.ts';
import { isLive, type Passkey } from '../../../rules/state.ts';
import { commitTogether } from '../../access/together.ts';
import { noSuchClient } from '../../clients/clients.ts';
import type { Core } from '../../core/core.ts';
import type { OpenPrompt, PasskeyQueues, PromptRequest } from '../../core/passkeys.ts';
import { Batcher, batchedLookup } from '../../support/batcher.ts';
import { newPrompt, partyOf } from './prompts.ts';

function noPasskey([stranded]: Passkey[]): ServiceError {
  const why = stranded ? `for the present passkey domain, only for ${stranded.rpId}` : 'yet';
  return new ServiceError('NOT_FOUND', `The client has no passkey ${why}. Ask for another method.`);
}

async function openPrompts(
  core: Core,
  tx: Tx,
  accountId: string,
  requests: PromptRequest[],
): Promise<(OpenPrompt | Error)[]> {
  const clientIds = requests.map(({ clientId }) => clientId);
  const [clients, found, allPasskeys] = await readTogether(
    tx,
    selectForUpdate(tx, accountId, clientIds),
    selectOfClients(tx, accountId, clientIds),
    selectPasskeysOf(tx, accountId, clientIds),
  );
  const authenticators = groupByClient(found);
  const results = requests.map((request): OpenPrompt | Error => {
    const { clientId, actor } = request;
    const client = clients.find((one) => one.clientId === clientId);
    if (!client || !isLive(client, core.now())) return noSuchClient();
    const own = allPasskeys.filter(({ clientUuid }) => clientUuid === client.id);
    const [first, ...more] = usablePasskeys(own, partyOf(core, actor.account));
    if (!first) return noPasskey(own);
    const held = { clientId, client, authenticators: authenticators.get(clientId) ?? [] };
    return { prompt: newPrompt(core, accountId, held, request), passkeys: [first, ...more] };
  });
  await insertPrompts(
    tx,
    results.flatMap((result) => (result instanceof Error ? [] : result.prompt)),
  );
  return results;
}

/** A credential's id has no blank. */
const keyOf = (credentialId: string, clientId: string): string => `${credentialId} ${clientId}`;

export function createPasskeyQueues(core: () => Core): PasskeyQueues {
  const lookUp = batchedLookup<OwnedPasskey>(
    async (keys, accountId) => {
      const { reservedDb: db } = core();
      const clientIds = keys.map((key) => key.slice(key.indexOf(' ') + 1));
      return (await db.executeQuery(selectPasskeysOf(db, accountId, clientIds))).rows;
    },
    ({ credentialId, clientId }) => keyOf(credentialId, clientId),
  );
  return {
    find: (accountId, clientId, credentialId) => lookUp(keyOf(credentialId, clientId), accountId),
    prompts: new Batcher({
      maxBatch: 256,
      maxWaiting: 2048,
      run: (requests, accountId) =>
        commitTogether({ ...core(), db: core().reservedDb }, requests, (tx, _log, some) =>
          openPrompts(core(), tx, accountId, some),
        ),
    }),
  };
}

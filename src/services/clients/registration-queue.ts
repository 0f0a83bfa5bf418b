import { insertClients } from '../../db/clients/clients.ts';
import { ServiceError } from '../../errors.ts';
import type { Authenticator } from '../../rules/state.ts';
import { commitTogether } from '../access/together.ts';
import { about, byActor } from '../core/audit.ts';
import { type Core, coreFor } from '../core/core.ts';
import type { Logged } from '../core/logged.ts';
import type { Registration, RegistrationQueue } from '../core/registration.ts';
import { Batcher } from '../support/batcher.ts';
import { holdClientIds } from './holding.ts';
import { storeSecrets } from './lifecycle.ts';

function idTaken(): ServiceError {
  return new ServiceError(
    'ALREADY_EXISTS',
    'A client with this clientId exists. revealEnrollment shows its unconfirmed secret again, and ' +
      'startEnrollment sets up an authenticator without ending one that works.',
  );
}

async function storeAll(
  core: Core,
  { tx, log }: Logged,
  accountId: string,
  registrations: Registration[],
): Promise<(Authenticator | Error)[]> {
  // Of several for one id, the first gets it.
  const firsts = new Map(registrations.toReversed().map((one) => [one.client.clientId, one]));
  // An expired client may still hold an id.
  await holdClientIds(core, { tx, log }, accountId, [...firsts.keys()]);
  const inserted = await insertClients(
    tx,
    [...firsts.values()].map(({ client }) => client),
  );
  const secrets = [...firsts].filter(([clientId]) => inserted.has(clientId)).map(([, { sealed }]) => sealed);
  const stored = new Map((await storeSecrets(core, tx, accountId, secrets)).map((one) => [one.id, one]));
  return registrations.map(({ actor, client, sealed }) => {
    const authenticator = stored.get(sealed.id);
    if (!authenticator) return idTaken();
    log('CLIENT_REGISTERED', { ...byActor(actor), ...about(client), authenticatorId: authenticator.id });
    return authenticator;
  });
}

/** Each account has its own lane, and each batch waits for a connection in that account's line. */
export function createRegistrationQueue(serverCore: () => Core): RegistrationQueue {
  return new Batcher({
    maxBatch: 64,
    maxWaiting: 2048,
    run(registrations, accountId) {
      const core = coreFor(serverCore(), accountId);
      return commitTogether(core, registrations, (tx, log, some) =>
        storeAll(core, { tx, log }, accountId, some),
      );
    },
  });
}

import type { Account } from '../../db/accounts/rows.ts';
import { findConfiguredClients, insertClients } from '../../db/clients/clients.ts';
import { lockSetup } from '../../db/database.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import type { Tx } from '../../db/tables.ts';
import { OperatorError } from '../../errors.ts';
import { isSameSecret } from '../../rules/otp/spent.ts';
import type { Authenticator, Client } from '../../rules/state.ts';
import { ownerOf } from '../access/authentication.ts';
import { lockLiveClients } from '../clients/expiry.ts';
import { dropClients, storeSecrets } from '../clients/lifecycle.ts';
import { newClient, resolveNames } from '../clients/naming.ts';
import { isPlaceholder, placeholderOf, suspensionOf } from '../clients/suspension.ts';
import { LOCAL } from '../core/actor.ts';
import { about, withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import type { LogEvent } from '../core/logged.ts';
import { replaceSecrets } from '../factors/otp/rotation.ts';
import { type AuthenticatorDraft, openKey, sealAuthenticator } from '../secrets/secrets.ts';

export interface ConfiguredUser {
  name: string;
  draft: AuthenticatorDraft;
  /** The file and line, for messages. */
  place: string;
}

export type SyncCounts = Record<'added' | 'changed' | 'removed', number>;

interface Sync {
  core: Core;
  account: Account;
  tx: Tx;
  log: LogEvent;
}

const detail = "The gate's configuration file";

async function add({ core, account, tx, log }: Sync, users: ConfiguredUser[]): Promise<number> {
  const entries = users.map(({ name, draft, place }) => {
    const names = resolveNames({}, { issuer: account.defaultIssuer, label: name });
    const client: Client = { ...newClient(account, name, names, core.now()), source: 'CONFIG' };
    return { place, client, authenticator: sealAuthenticator(core, client, draft) };
  });
  const inserted = await insertClients(
    tx,
    entries.map(({ client }) => client),
  );
  for (const { place, client, authenticator } of entries) {
    if (!inserted.has(client.clientId)) {
      throw new OperatorError(
        `${place}: ${account.email} has a client of this name that is not from the file. Give the file's user another name, or leave it out.`,
      );
    }
    log('CLIENT_REGISTERED', { ...about(client), authenticatorId: authenticator.id, detail });
  }
  await storeSecrets(
    core,
    tx,
    account.id,
    entries.map(({ authenticator }) => authenticator),
  );
  return entries.length;
}

/** A suspension stays, or the file could take a user out and bring them back without it. */
async function remove({ core, account, tx }: Sync, clients: Client[]): Promise<void> {
  await dropClients(
    core,
    tx,
    account.id,
    clients.map(({ clientId }) => clientId),
  );
  const placeholders = clients.flatMap((client) => {
    const suspension = suspensionOf(client);
    return suspension ? placeholderOf(account, client.clientId, suspension) : [];
  });
  await insertClients(tx, placeholders);
}

/** False if the client has this secret already, and so keeps its spent steps, its count and its sessions. */
async function changeSecret(
  { core, tx, log }: Sync,
  client: Client,
  present: Authenticator[],
  draft: AuthenticatorDraft,
): Promise<boolean> {
  if (present.some((old) => isSameSecret(openKey(core.keyring, old), draft))) return false;
  const { authenticator } = await replaceSecrets(core, { tx, client, authenticators: present }, draft);
  log('SECRET_ROTATED', { ...about(client), authenticatorId: authenticator.id, detail });
  return true;
}

/** Makes the account's configured clients those of the list, wholly or not at all. Servers take turns. */
export function syncUsers(core: Core, account: Account, users: ConfiguredUser[]): Promise<SyncCounts> {
  return withLog(core, ownerOf(account, LOCAL), async (tx, log) => {
    const sync = { core, account, tx, log };
    await lockSetup(tx);
    const wanted = new Map(users.map((user) => [user.name, user]));
    const loaded = (await findConfiguredClients(tx)).flatMap(({ accountId, clientId }) =>
      accountId === account.id ? clientId : [],
    );
    const clients = await lockLiveClients(core, sync, account.id, [...loaded, ...wanted.keys()]);
    const authenticators = await findAuthenticators(
      tx,
      account.id,
      clients.map(({ clientId }) => clientId),
    );

    const gone: Client[] = [];
    let changed = 0;
    for (const found of clients) {
      const { clientId } = found;
      const present = authenticators.get(clientId) ?? [];
      if (found.source !== 'CONFIG' && !(await isPlaceholder({ tx, client: found, authenticators: present })))
        continue;
      const client: Client = { ...found, source: 'CONFIG' };
      const user = wanted.get(clientId);
      wanted.delete(clientId);
      if (!user) {
        gone.push(client);
        log('CLIENT_REMOVED', { ...about(client), detail });
      } else if (await changeSecret(sync, client, present, user.draft)) {
        changed++;
      }
    }
    await remove(sync, gone);
    return { added: await add(sync, [...wanted.values()]), changed, removed: gone.length };
  });
}

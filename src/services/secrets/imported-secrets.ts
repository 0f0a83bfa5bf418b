// A secret that goes is remembered, so that no old file brings it back. Its digest has one part for the id and
// one for the secret. So the rows of an id can follow a rename, when their secrets are long gone.

import { findClients } from '../../db/clients/clients.ts';
import { findFormerIds } from '../../db/clients/former-ids.ts';
import { copyImportedSecrets, findUsedPrefixes, insertImportedSecrets } from '../../db/clients/imports.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { canonicalKey, type Key } from '../../rules/otp/spent.ts';
import type { Authenticator, Client, RecoveryCode } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import { openKeyIfWhole } from './secrets.ts';

/** Nobody removed the secrets of a client that expired, so they may return until its user is erased. */
export type SecretFate = 'removed' | 'expired';

/** 132 bits are plenty, and keep the index small. */
const shortDigest = ({ keyring }: Core, ...parts: string[]): string => digest(keyring, ...parts).slice(0, 22);

function idPart(core: Core, accountId: string, clientId: string, fate: SecretFate): string {
  return `${shortDigest(core, 'secrets of', fate, accountId, clientId)}.`;
}

/** First what all spellings of the secret share; then, if they differ, its bytes as given. */
function spellingsOf(key: Key): [string, ...string[]] {
  const [canonical, given] = [canonicalKey(key).toString('hex'), Buffer.from(key.secret).toString('hex')];
  return canonical === given ? [canonical] : [canonical, given];
}

function fateDigests(core: Core, accountId: string, clientId: string, key: Key, fate: SecretFate): string[] {
  const owner = idPart(core, accountId, clientId, fate);
  return spellingsOf(key).map((secret) => owner + shortDigest(core, 'gone secret', accountId, secret));
}

/** Any of these keeps a file's row out. Those in one part are no longer written, but databases hold them. */
export function importDigests(
  core: Core,
  accountId: string,
  clientId: string,
  key: Key,
): [string, ...string[]] {
  const whole = spellingsOf(key).map((secret) => shortDigest(core, 'import', accountId, clientId, secret));
  return [...whole, ...fateDigests(core, accountId, clientId, key, 'removed')] as [string, ...string[]];
}

/**
 * Call it before one account's authenticators are deleted. A file may name their client by its id, by an
 * earlier one, or by its label, as an export of otpauth URLs does.
 */
export async function rememberSecrets(
  core: Core,
  tx: Tx,
  authenticators: Authenticator[],
  fate: SecretFate = 'removed',
): Promise<void> {
  // The empty id is a member's second factor, which no file can name.
  const ofClients = authenticators.filter(({ clientId }) => clientId !== '');
  const accountId = ofClients[0]?.accountId;
  if (accountId === undefined) return;
  const clientIds = ofClients.map(({ clientId }) => clientId);
  // A client with reusable codes is in no export, and such clients come and go by the thousand.
  const clients = (await findClients(tx, accountId, clientIds)).filter(({ reusableCodes }) => !reusableCodes);
  const names = new Map(clients.map(({ clientId, label }) => [clientId, new Set([clientId, label])]));
  for (const { latestId, formerId } of await findFormerIds(tx, accountId, 'latestId', clientIds))
    names.get(latestId)?.add(formerId);

  const digests = ofClients.flatMap((authenticator) => {
    const key = openKeyIfWhole(core, authenticator);
    const known = [...(names.get(authenticator.clientId) ?? [])];
    return key ? known.flatMap((name) => fateDigests(core, accountId, name, key, fate)) : [];
  });
  await insertImportedSecrets(
    tx,
    digests.toSorted().map((known) => ({ accountId, digest: known })),
  );
}

/** Imported recovery codes that were used or replaced come back from no file. Those that go with their client may. */
export async function rememberEndedCodes(tx: Tx, codes: RecoveryCode[]): Promise<void> {
  const digests = codes.flatMap(({ accountId, codeHash, importMark }) =>
    importMark ? [codeHash, importMark].map((known) => ({ accountId, digest: known })) : [],
  );
  if (digests.length > 0) await insertImportedSecrets(tx, digests);
}

/** Of the secrets that imported clients held when they expired. Nobody removed those, so they may return. */
export async function lapsedImportDigests(
  core: Core,
  db: Db,
  accountId: string,
  expired: Client[],
): Promise<string[]> {
  const clientIds = expired.flatMap(({ source, clientId }) => (source === 'IMPORT' ? clientId : []));
  if (clientIds.length === 0) return [];
  return [...(await findAuthenticators(db, accountId, clientIds)).values()]
    .flat()
    .flatMap((authenticator) => {
      const key = openKeyIfWhole(core, authenticator);
      return key ? importDigests(core, accountId, authenticator.clientId, key) : [];
    });
}

/** Those of the ids under which a secret has gone, as with a removal, a rename or an erasure. */
export async function findIdsWithLostSecrets(
  core: Core,
  db: Db,
  accountId: string,
  clientIds: string[],
): Promise<Set<string>> {
  const byPrefix = new Map(
    clientIds.map((clientId) => [idPart(core, accountId, clientId, 'removed'), clientId]),
  );
  const used = await findUsedPrefixes(db, accountId, [...byPrefix.keys()]);
  return new Set([...used].map((prefix) => byPrefix.get(prefix) as string));
}

/** For a rename: what was removed under the old id counts as removed under the new one. */
export function carryRemovedSecrets(
  core: Core,
  tx: Tx,
  accountId: string,
  { from, to }: { from: string; to: string },
): Promise<void> {
  const partOf = (clientId: string): string => idPart(core, accountId, clientId, 'removed');
  return copyImportedSecrets(tx, accountId, partOf(from), partOf(to));
}

/** For an erasure: the secrets of clients that expired with these ids count as removed. */
export async function barExpiredSecrets(
  core: Core,
  tx: Tx,
  accountId: string,
  clientIds: string[],
): Promise<void> {
  for (const clientId of clientIds) {
    const partOf = (fate: SecretFate): string => idPart(core, accountId, clientId, fate);
    await copyImportedSecrets(tx, accountId, partOf('expired'), partOf('removed'));
  }
}

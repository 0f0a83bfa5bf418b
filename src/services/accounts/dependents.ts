// What ends with a key or a member: the keys and webhooks that they made, and what those keys made in turn.
import { lockAccount } from '../../db/accounts/accounts.ts';
import { listApiKeys, markKeysRevoked } from '../../db/accounts/api-keys.ts';
import { listKeyAuthors } from '../../db/accounts/key-authors.ts';
import type { ApiKey, KeyAuthor } from '../../db/accounts/rows.ts';
import type { Webhook } from '../../db/log/rows.ts';
import { listWebhooks, lockWebhooks, updateWebhook } from '../../db/log/webhooks.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { whyUnusable } from '../access/authentication.ts';
import type { Core } from '../core/core.ts';
import type { Logged } from '../core/logged.ts';
import { logPause } from '../secrets/webhook-secrets.ts';

type MadeKey = ApiKey & Partial<KeyAuthor>;

/** An account's keys, ended ones too, and its webhooks. */
export interface Made {
  keys: MadeKey[];
  byMakerKey: Map<string | null | undefined, MadeKey[]>;
  webhooks: Webhook[];
  now: Date;
}

/** Without the keys that have ended. A webhook that is paused could be resumed, and so counts. */
export interface Dependents {
  apiKeys: ApiKey[];
  webhooks: Webhook[];
  /** Of the same maker, and left working. */
  keptApiKeys: ApiKey[];
}

export const describeKey = ({ name, prefix }: ApiKey): string => `${name} (${prefix})`;

export const describeKept = ({ keptApiKeys }: Dependents): string =>
  keptApiKeys.length > 0 ? `. These keys stay: ${keptApiKeys.map(describeKey).join(', ')}` : '';

export async function readMade(core: Core, db: Db, accountId: string): Promise<Made> {
  const authors = new Map((await listKeyAuthors(db, accountId)).map((author) => [author.apiKeyId, author]));
  const keys = (await listApiKeys(db, accountId)).map((key) => ({ ...key, ...authors.get(key.id) }));
  const byMakerKey: Made['byMakerKey'] = new Map(keys.map(({ id }) => [id, []]));
  for (const key of keys) byMakerKey.get(key.makerKeyId)?.push(key);
  return { keys, byMakerKey, webhooks: await listWebhooks(db, accountId), now: core.now() };
}

/** `readMade`, after which nothing can be made until the transaction ends. */
export async function holdMade(core: Core, tx: Tx, accountId: string): Promise<Made> {
  await lockAccount(tx, accountId);
  await lockWebhooks(tx, accountId);
  return readMade(core, tx, accountId);
}

/** A service's key needs neither scope. Whoever has a copy of any other can read secrets or make more keys. */
const isPowerful = ({ scopes }: ApiKey): boolean => scopes.includes('ADMIN') || scopes.includes('SECRETS');

/** `roots` and all that stem from them. The first key makes the services' keys, which `sparesServices` leaves out. */
function withOffspring(
  { byMakerKey }: Made,
  roots: MadeKey[],
  { sparesServices = false } = {},
): Set<MadeKey> {
  const found = new Set(roots);
  for (const { id, isFirst } of found) {
    for (const child of byMakerKey.get(id) ?? [])
      if (!(sparesServices && isFirst) || isPowerful(child)) found.add(child);
  }
  return found;
}

function sortOut(
  { now }: Made,
  all: Iterable<MadeKey>,
  ending: Set<MadeKey>,
  webhooks: Webhook[],
): Dependents {
  const working = [...all].filter((key) => !whyUnusable(key, now));
  return {
    apiKeys: working.filter((key) => ending.has(key)),
    keptApiKeys: working.filter((key) => !ending.has(key)),
    webhooks,
  };
}

/** Whether the key with the id is `key`, or stems from it. */
export function stemsFrom(made: Made, id: string | null, key: MadeKey): boolean {
  return [...withOffspring(made, [key])].some((other) => other.id === id);
}

export function dependentsOfKey(made: Made, key: MadeKey, { keepsAll = false } = {}): Dependents {
  const [, ...offspring] = withOffspring(made, [key]);
  const ending = withOffspring(made, keepsAll ? [] : [key], { sparesServices: true });
  const ids = new Set<string | null>([...ending].map(({ id }) => id));
  const webhooks = made.webhooks.filter(({ makerKeyId }) => ids.has(makerKeyId));
  return sortOut(made, offspring, ending, webhooks);
}

/** A key that a key made counts as made by the same member. */
export function dependentsOfMember(
  made: Made,
  memberId: string,
  ends: 'all' | 'powerful' | 'none' = 'powerful',
): Dependents {
  const own = made.keys.filter((key) => key.memberId === memberId);
  const roots = own.filter(
    (key) => ends === 'all' || (ends === 'powerful' && isPowerful(key) && !key.revokedAt),
  );
  const webhooks = made.webhooks.filter(({ createdBy }) => createdBy === memberId);
  return sortOut(made, own, withOffspring(made, roots, { sparesServices: true }), webhooks);
}

/** For what `holdMade` found. */
export async function endDependents(
  core: Core,
  { tx, log }: Logged,
  accountId: string,
  { apiKeys, webhooks }: Pick<Dependents, 'apiKeys' | 'webhooks'>,
): Promise<void> {
  const ids = apiKeys.map(({ id }) => id);
  await markKeysRevoked(tx, accountId, ids, core.now());
  for (const key of apiKeys) log('API_KEY_REVOKED', { detail: describeKey(key) });
  for (const webhook of webhooks.filter(({ pauseReason }) => pauseReason !== 'MAKER_ENDED')) {
    const pause = { pausedAt: webhook.pausedAt ?? core.now(), pauseReason: 'MAKER_ENDED' } as const;
    // A delivery that is under way could otherwise put its own reason in the place of this one.
    await updateWebhook(tx, webhook, { ...pause, revision: webhook.revision + 1 });
    logPause(core.keyring, log, webhook, pause.pauseReason);
  }
}

// Giving a browser its token, and judging one. Each runs in the caller's `withLog`.
import { hash, randomBytes, randomUUID } from 'node:crypto';
import { lockClients } from '../../../db/clients/clients.ts';
import {
  deleteBrowsers,
  findBrowsers,
  insertBrowsers,
  saveBrowserUses,
} from '../../../db/factors/remembered-browsers.ts';
import type { Tx } from '../../../db/tables.ts';
import { admitsBrowser } from '../../../rules/admission.ts';
import { displaced, endOfRemembering, isRemembered } from '../../../rules/browsers/remembering.ts';
import { type Client, isLive, type Method } from '../../../rules/state.ts';
import type { Actor } from '../../core/actor.ts';
import { about, byActor } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import { signature } from '../../core/keyring.ts';
import type { Logged } from '../../core/logged.ts';

const hashToken = (token: string): string => hash('sha256', token, 'base64url');

/** Made from the browser's random id and the attempt, so that a retry gets a token that was never stored. */
const tokenOf = (core: Core, browserId: string, attemptDigest: string): string =>
  `tgb_${signature(core.keyring, 'browser token', browserId, attemptDigest)}`;

/** The caller holds the lock on the client, whose code has earned a token (`earnsToken`) in this transaction. */
export async function rememberBrowser(
  core: Core,
  { tx, log }: Logged,
  actor: Actor,
  client: Client,
  { attemptDigest, method }: { attemptDigest: string | null; method: Method },
): Promise<string> {
  const { account, userAgent } = actor;
  const now = core.now();
  const others = await findBrowsers(tx, account.id, [client.id]);
  const going = displaced(others, client, account, now).map(({ id }) => id);
  await deleteBrowsers(tx, client, going);
  const id = randomUUID();
  const token = tokenOf(core, id, attemptDigest ?? randomBytes(32).toString('base64url'));
  await insertBrowsers(tx, [
    {
      accountId: account.id,
      clientUuid: client.id,
      id,
      tokenHash: hashToken(token),
      generation: client.generation,
      method,
      userAgent,
      createdAt: now,
      lastUsedAt: null,
      expiresAt: endOfRemembering(now, account),
    },
  ]);
  log('BROWSER_REMEMBERED', { ...byActor(actor), ...about(client), detail: id });
  return token;
}

/** The token that this attempt got the first time, unless it got none or that one has ended. */
export async function recallToken(
  core: Core,
  tx: Tx,
  { account }: Actor,
  client: Client,
  attemptDigest: string,
): Promise<string | null> {
  for (const browser of await findBrowsers(tx, account.id, [client.id])) {
    const token = tokenOf(core, browser.id, attemptDigest);
    const isOwn = hashToken(token) === browser.tokenHash;
    if (isOwn && isRemembered(browser, client, account, core.now())) return token;
  }
  return null;
}

/**
 * The id of the browser that the token lets in, if any. Locks the row and logs the answer. The token is only
 * ever hashed, so it may be any text at all.
 */
export async function judgeBrowser(
  core: Core,
  { tx, log }: Logged,
  { account }: Actor,
  { clientId, token, methods }: { clientId: string; token: string; methods: readonly Method[] },
): Promise<string | null> {
  const tokenHash = hashToken(token);
  const [client] = await lockClients(tx, account.id, [clientId]);
  const now = core.now();
  if (!client || !isLive(client, now)) {
    log('BROWSER_REJECTED', { clientId });
    return null;
  }
  const browsers = await findBrowsers(tx, account.id, [client.id]);
  const browser = browsers.find((candidate) => candidate.tokenHash === tokenHash);
  const valid =
    browser !== undefined && methods.includes(browser.method) && admitsBrowser(browser, client, account, now);
  if (valid) await saveBrowserUses(tx, [{ ...browser, lastUsedAt: now }]);
  log(valid ? 'BROWSER_ACCEPTED' : 'BROWSER_REJECTED', { ...about(client), detail: browser?.id });
  return valid ? browser.id : null;
}

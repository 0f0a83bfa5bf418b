import { deleteBrowsers, deleteBrowsersOf, findBrowsers } from '../../../db/factors/remembered-browsers.ts';
import { ServiceError } from '../../../errors.ts';
import { isRemembered } from '../../../rules/browsers/remembering.ts';
import { type Client, METHODS, type RememberedBrowser } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, type HeldClient, withClient } from '../../clients/clients.ts';
import type { Caller } from '../../core/actor.ts';
import { withLog } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import { checkClientId, checkId, type Maybe } from '../../support/input.ts';
import { judgeBrowser } from './browser-tokens.ts';

export interface BrowserValidation {
  valid: boolean;
}

/** Resolves once the answer is in the log. A refused token is a result, not an error. */
export async function validateBrowser(
  core: Core,
  caller: Caller,
  input: ClientInput & { token: string },
): Promise<BrowserValidation> {
  authorize(caller, 'validateBrowser');
  const presented = { clientId: checkClientId(input.clientId), token: input.token, methods: METHODS };
  const id = await withLog(core, caller, (tx, log) => judgeBrowser(core, { tx, log }, caller, presented));
  return { valid: id !== null };
}

/** Forgets the one browser, or all of the client's if `browserId` is null. */
export async function dropBrowsers(
  { tx, log, client }: Pick<HeldClient, 'tx' | 'log' | 'client'>,
  browserId: string | null,
): Promise<void> {
  if (browserId === null) {
    await deleteBrowsersOf(tx, client.accountId, client.clientId);
  } else {
    const browsers = await findBrowsers(tx, client.accountId, [client.id]);
    if (!browsers.some(({ id }) => id === browserId)) {
      throw new ServiceError('NOT_FOUND', 'The client has no remembered browser with this browserId.');
    }
    await deleteBrowsers(tx, client, [browserId]);
  }
  log('BROWSERS_FORGOTTEN', { detail: browserId ?? 'all' });
}

export function forgetBrowsers(
  core: Core,
  caller: Caller,
  input: ClientInput & { browserId?: Maybe<string> },
): Promise<Client> {
  authorize(caller, 'forgetBrowsers');
  const browserId = input.browserId == null ? null : checkId('browserId', input.browserId);
  return withClient(core, caller, input, async (held) => {
    await dropBrowsers(held, browserId);
    return held.client;
  });
}

/** For clients that the caller was already allowed to see. */
export async function browsersOf(
  core: Core,
  { account }: Caller,
  clients: Client[],
): Promise<RememberedBrowser[][]> {
  const clientUuids = clients.map(({ id }) => id);
  const browsers = await findBrowsers(core.db, account.id, clientUuids);
  const now = core.now();
  return clients.map((client) => browsers.filter((browser) => isRemembered(browser, client, account, now)));
}

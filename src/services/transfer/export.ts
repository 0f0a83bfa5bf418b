import { listClients, lockClients } from '../../db/clients/clients.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import { findPasskeys } from '../../db/factors/passkeys.ts';
import type { Tx } from '../../db/tables.ts';
import { LOCKED_PARAMETER, SUSPENDED_PARAMETER } from '../../formats/import/row-url.ts';
import { type Token, writeOtpauthUrl } from '../../formats/write-url.ts';
import { checkRange } from '../../rules/otp/parameters.ts';
import { encodeSecret } from '../../rules/otp/secret.ts';
import type { Authenticator, Client } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import { CLIENT_LISTING } from '../clients/clients.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { openToken } from '../factors/otp/enrollment.ts';
import type { Maybe } from '../support/input.ts';
import { cursorOf, readCursor } from '../support/paging.ts';
import { describeExport } from './export-detail.ts';

export const MAX_EXPORT_PAGE = 500;

const EXPORT_LISTING = { ...CLIENT_LISTING, name: 'export' };

export interface ExportClientsInput {
  first?: Maybe<number>;
  after?: Maybe<string>;
}

export interface ExportRow
  extends Omit<Token, 'secret' | 'counter'>,
    Pick<Client, 'clientId' | 'expiresAt' | 'suspensionReason'> {
  name: string | null;
  secret: string;
  counter: number | null;
  suspended: boolean;
  lockedByWrongCodes: boolean;
  otpauthUrl: string;
}

export interface IncompleteClient {
  clientId: string;
  message: string;
}

export interface ClientExport {
  rows: ExportRow[];
  incomplete: IncompleteClient[];
  nextCursor: string | null;
}

function rowOf(core: Core, client: Client, authenticator: Authenticator): ExportRow {
  const { clientId, expiresAt, suspendedAt, suspensionReason, lockedAt } = client;
  const token = openToken(core, client, authenticator);
  return {
    ...token,
    clientId,
    expiresAt,
    name: authenticator.name,
    secret: encodeSecret(token.secret),
    counter: token.type === 'HOTP' ? token.counter : null,
    suspended: suspendedAt !== null,
    suspensionReason,
    lockedByWrongCodes: lockedAt !== null,
    otpauthUrl:
      writeOtpauthUrl(token) + (suspendedAt ? SUSPENDED_PARAMETER : '') + (lockedAt ? LOCKED_PARAMETER : ''),
  };
}

/** Without a row, the user has no client where the file goes, and might get in on the password alone. */
function whatIsMissing({ suspendedAt }: Client, hasRows: boolean, hasPasskeys: boolean): string | null {
  if (hasRows) return hasPasskeys ? 'Its passkeys fit in no row. Only a backup carries them.' : null;
  if (suspendedAt)
    return 'It is suspended, and has no authenticator that a row could hold. Suspend its id where you import.';
  return hasPasskeys
    ? 'It has only passkeys, which fit in no row. Move it with a backup, or have its user add an authenticator.'
    : 'It has no authenticator, as during a rescue. Export again once its user has set one up.';
}

/** The first and the last id, locked, so that an erasure finds the event or the event does not name them. */
async function holdEnds(tx: Tx, accountId: string, clientIds: string[]): Promise<[string, string] | null> {
  const [first, last] = [clientIds[0], clientIds.at(-1)];
  if (first === undefined || last === undefined) return null;
  const held = await lockClients(tx, accountId, [first, last]);
  return held.length === new Set([first, last]).size ? [first, last] : null;
}

/** A page of secrets. It is in the log before it leaves. */
export async function exportClients(
  core: Core,
  caller: Caller,
  input: ExportClientsInput,
): Promise<ClientExport> {
  authorize(caller, 'exportClients');
  const accountId = caller.account.id;
  const size = checkRange('first', input.first ?? MAX_EXPORT_PAGE, 1, MAX_EXPORT_PAGE);
  const above = readCursor(EXPORT_LISTING, accountId, 'after', input.after);
  return withLog(core, caller, async (tx, log) => {
    const found = await listClients(
      tx,
      accountId,
      { now: core.now() },
      { above, order: 'asc', limit: size + 1 },
    );
    // A reusable code belongs to one session, and is no user's second factor.
    const clients = found.slice(0, size).filter((client) => !client.reusableCodes);
    const clientIds = clients.map((client) => client.clientId);
    const authenticators = await findAuthenticators(tx, accountId, clientIds);
    // Only its suspension keeps an expired client.
    const carried = ({ clientId, expiresAt }: Client): Authenticator[] =>
      expiresAt && expiresAt <= core.now() ? [] : (authenticators.get(clientId) ?? []);
    const rows = clients.flatMap((client) => carried(client).map((one) => rowOf(core, client, one)));
    const withPasskeys = new Set((await findPasskeys(tx, clients)).map(({ clientUuid }) => clientUuid));
    const incomplete = clients.flatMap((client) => {
      const message = whatIsMissing(client, carried(client).length > 0, withPasskeys.has(client.id));
      return message ? { clientId: client.clientId, message } : [];
    });
    const ends = await holdEnds(tx, accountId, clientIds);
    log('SECRETS_EXPORTED', { detail: describeExport(rows.length, clients.length, ends) });
    const last = found.length > size ? found[size - 1] : undefined;
    return { rows, incomplete, nextCursor: last ? cursorOf(EXPORT_LISTING, accountId, last.clientId) : null };
  });
}

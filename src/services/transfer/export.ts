import { listClients, lockClients } from '../../db/clients/clients.ts';
import { findAuthenticators } from '../../db/factors/authenticators.ts';
import type { Tx } from '../../db/tables.ts';
import { LOCKED_PARAMETER } from '../../formats/import/row-url.ts';
import { type Token, writeOtpauthUrl } from '../../formats/write-url.ts';
import { checkRange } from '../../rules/otp/parameters.ts';
import { encodeSecret } from '../../rules/otp/secret.ts';
import type { Client } from '../../rules/state.ts';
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

export interface ExportRow extends Omit<Token, 'secret' | 'counter'>, Pick<Client, 'clientId' | 'expiresAt'> {
  name: string | null;
  secret: string;
  counter: number | null;
  locked: boolean;
  otpauthUrl: string;
}

export interface ClientExport {
  rows: ExportRow[];
  nextCursor: string | null;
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
    const rows = clients.flatMap((client) =>
      (authenticators.get(client.clientId) ?? []).map((authenticator): ExportRow => {
        const token = openToken(core, client, authenticator);
        return {
          ...token,
          clientId: client.clientId,
          expiresAt: client.expiresAt,
          name: authenticator.name,
          secret: encodeSecret(token.secret),
          counter: token.type === 'HOTP' ? token.counter : null,
          locked: client.lockedAt !== null,
          otpauthUrl: writeOtpauthUrl(token) + (client.lockedAt ? LOCKED_PARAMETER : ''),
        };
      }),
    );
    const ends = await holdEnds(tx, accountId, clientIds);
    log('SECRETS_EXPORTED', { detail: describeExport(rows.length, clients.length, ends) });
    const last = found.length > size ? found[size - 1] : undefined;
    return { rows, nextCursor: last ? cursorOf(EXPORT_LISTING, accountId, last.clientId) : null };
  });
}

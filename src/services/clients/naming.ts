import { randomUUID } from 'node:crypto';
import type { Account } from '../../db/accounts/rows.ts';
import { saveClient } from '../../db/clients/clients.ts';
import { adaptLabel, checkIssuer, checkLabel, type DisplayNames } from '../../formats/names.ts';
import type { Client } from '../../rules/state.ts';
import { NO_FAILURES } from '../../rules/throttle.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { type Maybe, optionalName } from '../support/input.ts';
import { type ClientInput, withClient } from './clients.ts';

export interface NamesInput {
  label?: Maybe<string>;
  issuer?: Maybe<string>;
}

/** Given names are checked; missing ones come from `fallback`, and are made to fit. */
export function resolveNames(input: NamesInput, fallback: DisplayNames): DisplayNames {
  const issuer = checkIssuer(optionalName('issuer', input.issuer) ?? fallback.issuer);
  const label = optionalName('label', input.label);
  return { issuer, label: label ? checkLabel(label, issuer) : adaptLabel(fallback.label, issuer) };
}

export function newClient(account: Account, clientId: string, names: DisplayNames, now: Date): Client {
  return {
    accountId: account.id,
    clientId,
    id: randomUUID(),
    source: 'API',
    generation: 0,
    suspendedAt: null,
    suspensionReason: null,
    factorChangedAt: null,
    passkeysAdded: 0,
    gateWaitUntil: null,
    reusableCodes: false,
    hasImportedCodes: false,
    expiresAt: null,
    lastAttempt: null,
    confirmedAt: null,
    lastValidatedAt: null,
    createdAt: now,
    ...names,
    ...NO_FAILURES,
  };
}

/** Apps keep the names that they scanned; these go into later enrollments and exports. */
export function updateClient(core: Core, caller: Caller, input: ClientInput & NamesInput): Promise<Client> {
  authorize(caller, 'updateClient');
  return withClient(core, caller, input, async ({ tx, log, client }) => {
    const updated = { ...client, ...resolveNames(input, client) };
    await saveClient(tx, updated);
    log('CLIENT_UPDATED', { detail: `${updated.issuer}: ${updated.label}` });
    return updated;
  });
}

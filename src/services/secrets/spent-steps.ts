// What is spent stays spent, whatever happens to the row that held it. The steps of an authenticator that goes
// are kept under keyed digests, and a secret that returns starts from them. Validations never look here.
import type { RemovedAuthenticator, SpentSteps } from '../../db/factors/rows.ts';
import * as stored from '../../db/factors/spent-steps.ts';
import type { Tx } from '../../db/tables.ts';
import { MAX_WINDOW, stepsInDoubt } from '../../rules/otp/match.ts';
import { canonicalKey, endOfReach, inheritSteps, joinSteps, type Key } from '../../rules/otp/spent.ts';
import type { Authenticator } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import { openKey, openKeyIfWhole } from './secrets.ts';

const HOTP_PERIOD = 0;

/** Apart from the secret's digest, so that the rows can be found, and moved, by the id alone. */
function ownerDigest({ keyring }: Core, accountId: string, clientId: string): string {
  return digest(keyring, 'spent by', accountId, clientId);
}

function secretDigest({ keyring }: Core, accountId: string, key: Key): string {
  return digest(keyring, 'spent secret', accountId, key.algorithm, canonicalKey(key).toString('hex'));
}

async function record(core: Core, tx: Tx, removed: RemovedAuthenticator[]): Promise<void> {
  const rows = new Map<string, SpentSteps>();
  for (const authenticator of removed) {
    const key = openKeyIfWhole(core, authenticator);
    if (!key) continue;
    const { accountId, clientId, period } = authenticator;
    const place = {
      accountId,
      owner: ownerDigest(core, accountId, clientId),
      secret: secretDigest(core, accountId, key),
      period: period ?? HOTP_PERIOD,
    };
    const name = JSON.stringify(place);
    const steps = joinSteps(authenticator, rows.get(name) ?? authenticator);
    rows.set(name, { ...place, ...steps, forgetAt: endOfReach(steps, period) });
  }
  await stored.addSpentSteps(tx, [...rows.values()]);
}

/** Those that a change of history has spent, which no row records. */
function doubtedSteps(authenticator: Authenticator, now: Date): number[] {
  const { period } = authenticator;
  const steps = period === null ? [] : stepsInDoubt(authenticator, period, MAX_WINDOW);
  const isInReach =
    steps.length > 0 && (endOfReach({ lastStep: -1, stepsAhead: steps }, period) as Date) > now;
  return isInReach ? steps : [];
}

/** Call it before authenticators are deleted. */
export function keepSpentSteps(core: Core, tx: Tx, authenticators: Authenticator[]): Promise<void> {
  const spent = authenticators
    // Nobody can bring a member's secret back. The counter that a token was merely stored with may be mistyped.
    .filter(({ clientId, type, lastUsedAt }) => clientId !== '' && (type === 'TOTP' || lastUsedAt !== null))
    .map((going) => ({ ...going, stepsAhead: [...going.stepsAhead, ...doubtedSteps(going, core.now())] }))
    .filter(({ lastStep, stepsAhead }) => lastStep >= 0 || stepsAhead.length > 0);
  return record(core, tx, spent);
}

/** The part of a migration that needs the keys. Every start finishes it, before anything is served. */
export function drainRemovedAuthenticators(core: Core): Promise<void> {
  return core.db
    .transaction()
    .execute(async (tx) => record(core, tx, await stored.takeRemovedAuthenticators(tx)));
}

/**
 * One account's new authenticators, with what their secrets have spent under the same clientId. Their
 * clients must be locked or inserted by now, or a removal that is under way could be missed.
 */
export async function withSpentSteps(
  core: Core,
  tx: Tx,
  accountId: string,
  authenticators: Authenticator[],
): Promise<Authenticator[]> {
  const owners = authenticators.map(({ clientId }) => ownerDigest(core, accountId, clientId));
  const byOwner = new Map<string | undefined, SpentSteps[]>();
  for (const row of await stored.findSpentSteps(tx, accountId, owners)) {
    byOwner.set(row.owner, [...(byOwner.get(row.owner) ?? []), row]);
  }
  return authenticators.map((authenticator, index) => {
    const rows = byOwner.get(owners[index]);
    if (!rows) return authenticator;
    const secret = secretDigest(core, accountId, openKey(core.keyring, authenticator));
    let heir = authenticator;
    for (const row of rows.filter((earlier) => earlier.secret === secret)) {
      const period = row.period === HOTP_PERIOD ? null : row.period;
      heir = { ...heir, ...inheritSteps(heir, { ...row, period }, core.now()) };
    }
    return heir;
  });
}

/** What was spent under one clientId is spent under the other as well. */
export async function carrySpentSteps(
  core: Core,
  tx: Tx,
  accountId: string,
  { from, to }: { from: string; to: string },
): Promise<void> {
  const rows = await stored.findSpentSteps(tx, accountId, [ownerDigest(core, accountId, from)]);
  const owner = ownerDigest(core, accountId, to);
  await stored.addSpentSteps(
    tx,
    rows.map((row) => ({ ...row, owner })),
  );
}

// What a later call must know of an earlier one. The marks are keyed digests, so they name nobody.

import { deleteThrottle, findThrottles, saveMark } from '../../db/accounts/throttles.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { isPending } from '../../rules/time.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import type { Alias } from './ownership.ts';

const KEPT_SECONDS = 86_400;

/** No call has answered `done` yet, so its caller may still be asking. */
export function unreportedReceipt({ keyring }: Core, accountId: string, erasedId: string): string {
  return digest(keyring, 'erasure unreported', accountId, erasedId);
}

/** A client was erased. This no longer holds once another has been renamed away from the id. */
export function erasedReceipt({ keyring }: Core, accountId: string, alias: Alias): string {
  return digest(keyring, 'erased', accountId, alias.erasedId, ...alias.departedUuids.toSorted());
}

export async function hasReceipt(core: Core, db: Db, receipt: string): Promise<boolean> {
  const [mark] = await findThrottles(db, [receipt]);
  return mark !== undefined && isPending(mark.forgetAt, core.now(), KEPT_SECONDS);
}

export function keepReceipt(core: Core, tx: Tx, receipt: string): Promise<void> {
  return saveMark(tx, receipt, secondsAfter(core.now(), KEPT_SECONDS));
}

export function dropReceipt({ db }: Core, receipt: string): Promise<void> {
  return db.transaction().execute((tx) => deleteThrottle(tx, receipt));
}

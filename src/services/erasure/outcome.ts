// Whom a call means. Where that may be another user than its id names, it is refused before anything changes.
import { hasClientSpelledLike } from '../../db/clients/clients.ts';
import type { Erasure } from '../../db/clients/rows.ts';
import { hasClientEventsUnder } from '../../db/log/event-blanking.ts';
import type { Tx } from '../../db/tables.ts';
import { ServiceError } from '../../errors.ts';
import { tidyName } from '../../formats/names.ts';
import type { Core } from '../core/core.ts';
import type { Alias } from './ownership.ts';
import { erasedReceipt, hasReceipt, unreportedReceipt } from './receipts.ts';

export type ErasureOutcome = 'CLIENT_ERASED' | 'REMOVED_CLIENT_ERASED' | 'ALREADY_ERASED' | 'NO_SUCH_CLIENT';

export const OUTCOME_MEANINGS: Record<ErasureOutcome, string> = {
  CLIENT_ERASED: 'A client had the id, and is now deleted.',
  REMOVED_CLIENT_ERASED:
    'No client has the id. The history of one that was removed or has expired is erased.',
  ALREADY_ERASED: 'No client has the id, since a call erased it within the last day.',
  NO_SUCH_CLIENT: 'No client has the id, and the log knows of none. Only attempts at the id are blanked.',
};

interface Target {
  accountId: string;
  /** The id that the call gave, and then the earlier ones. */
  aliases: [Alias, ...Alias[]];
  unfinished: Erasure | undefined;
}

function nobodyErased(reason: string): ServiceError {
  return new ServiceError('NOT_FOUND', `No client has this clientId, and nobody was erased. ${reason}`);
}

function takenMeanwhile(): ServiceError {
  return new ServiceError(
    'ALREADY_EXISTS',
    'A new client has got this id since its last erasure began, and was left alone. The server finishes that erasure by itself. To erase the new client too, remove it first.',
  );
}

/** Call it while holding the id. */
export async function judgeErasure(core: Core, tx: Tx, target: Target): Promise<ErasureOutcome> {
  const { accountId, aliases, unfinished } = target;
  const [alias] = aliases;
  const { erasedId, ownUuids, departedUuids } = alias;
  const mayBePoll =
    unfinished !== undefined || (await hasReceipt(core, tx, unreportedReceipt(core, accountId, erasedId)));
  if (ownUuids.length > 0) {
    if (mayBePoll) throw takenMeanwhile();
    return 'CLIENT_ERASED';
  }

  const range = { accountId, above: unfinished?.throughSeq ?? 0 };
  if (aliases.length > 1 || (await hasClientEventsUnder(tx, erasedId, range, departedUuids)))
    return 'REMOVED_CLIENT_ERASED';
  if (await hasReceipt(core, tx, erasedReceipt(core, accountId, alias))) return 'ALREADY_ERASED';
  if (mayBePoll) return 'NO_SUCH_CLIENT';

  if (departedUuids.length > 0) throw nobodyErased('A client was renamed from it: give its last id.');
  if (await hasClientSpelledLike(tx, accountId, tidyName(erasedId)))
    throw nobodyErased('One has it in another letter case or with other white space: give its exact id.');
  return 'NO_SUCH_CLIENT';
}

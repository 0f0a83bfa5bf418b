import { endChosenChallenges } from '../../db/clients/challenges.ts';
import { badInput } from '../../errors.ts';
import { authorize } from '../access/authorization.ts';
import { type ClientInput, withReason } from '../clients/clients.ts';
import { holdClientId } from '../clients/holding.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { checkClientId, checkText, MAX_NAME_LENGTH, type Maybe } from '../support/input.ts';
import { isInTime } from './lifetime.ts';
import { digestOf } from './tokens.ts';

export const MAX_IDS = 100;

/** Resolves to how many were open or waited to be redeemed. An id that no client has can have challenges too. */
export function endChallenges(
  core: Core,
  caller: Caller,
  input: ClientInput & { ids?: Maybe<string[]> },
): Promise<number> {
  authorize(caller, 'endChallenges');
  const place = { accountId: caller.account.id, clientId: checkClientId(input.clientId) };
  if (input.ids && input.ids.length > MAX_IDS) throw badInput('ids', `must be at most ${MAX_IDS}`);
  const idDigests = input.ids?.map((id) => digestOf(core, 'id', checkText('ids', id, MAX_NAME_LENGTH)));
  return withLog(core, withReason(caller, input), async (tx, log) => {
    const held = await holdClientId(core, { tx, log }, place.accountId, place.clientId);
    const ended = await endChosenChallenges(tx, place, idDigests);
    const count = ended.filter((challenge) => isInTime(challenge, core.now())).length;
    if (count > 0) held.log('CHALLENGES_ENDED', { detail: `${count} ended` });
    return count;
  });
}

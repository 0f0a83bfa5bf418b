import { markKeysRevoked } from '../../db/accounts/api-keys.ts';
import { listMembers } from '../../db/accounts/members.ts';
import type { ApiKey } from '../../db/accounts/rows.ts';
import { badInput, ServiceError } from '../../errors.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { endPassesMadeBy } from '../factors/recovery/passes.ts';
import { checkId, type Maybe } from '../support/input.ts';
import {
  type Dependents,
  dependentsOfKey,
  dependentsOfMember,
  describeKept,
  describeKey,
  endDependents,
  holdMade,
  type Made,
  readMade,
  stemsFrom,
} from './dependents.ts';
import { findMember } from './members.ts';

function findKey({ keys }: Made, id: string): Made['keys'][number] {
  const key = keys.find((candidate) => candidate.id === id);
  if (!key) throw new ServiceError('NOT_FOUND', 'No API key has this id. The apiKeys query lists them.');
  return key;
}

/** A key that is revoked already stays as it is, and what it made can still be ended. */
export function revokeApiKey(
  core: Core,
  caller: Caller,
  input: { id: string; keepWhatItMade?: Maybe<boolean> },
): Promise<ApiKey> {
  authorize(caller, 'revokeApiKey');
  const id = checkId('id', input.id);
  const accountId = caller.account.id;
  return withLog(core, caller, async (tx, log, checkEarly) => {
    const made = await holdMade(core, tx, accountId);
    const key = findKey(made, id);
    const isReplaced = stemsFrom(made, caller.apiKeyId, key);
    const dependents = dependentsOfKey(made, key, { keepsAll: input.keepWhatItMade || isReplaced });
    await endPassesMadeBy(core, { tx, log }, [id, ...dependents.apiKeys.map((made) => made.id)]);
    await checkEarly();
    if (!key.revokedAt) {
      await markKeysRevoked(tx, accountId, [id], made.now);
      log('API_KEY_REVOKED', { detail: describeKey(key) + describeKept(dependents) });
    }
    await endDependents(core, { tx, log }, accountId, dependents);
    return { ...key, revokedAt: key.revokedAt ?? made.now };
  });
}

/** What the revocation of a key by somebody else, or the removal of a member, would end by default. */
export async function whatEndsWith(
  core: Core,
  caller: Caller,
  { apiKeyId, memberId }: { apiKeyId?: Maybe<string>; memberId?: Maybe<string> },
): Promise<Dependents> {
  authorize(caller, 'whatEndsWith');
  if ((apiKeyId == null) === (memberId == null))
    throw badInput('apiKeyId', 'or memberId must be given, and not both');
  const made = await readMade(core, core.db, caller.account.id);
  if (apiKeyId != null) return dependentsOfKey(made, findKey(made, checkId('apiKeyId', apiKeyId)));
  const id = checkId('memberId', memberId ?? '');
  return dependentsOfMember(made, findMember(await listMembers(core.db, caller.account.id), id).id);
}

import type { Account } from '../../../db/accounts/rows.ts';
import { insertPrompts } from '../../../db/factors/passkey-prompts.ts';
import { badInput, ServiceError } from '../../../errors.ts';
import { usablePasskeys } from '../../../rules/passkeys/relying-party.ts';
import { creationOptions } from '../../../rules/passkeys/webauthn.ts';
import type { PasskeyPrompt } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { checkNotSuspended } from '../../clients/clients.ts';
import { checkNotJustLeft } from '../../clients/former-ids.ts';
import { holdClientId } from '../../clients/holding.ts';
import { resolveNames } from '../../clients/naming.ts';
import type { Caller } from '../../core/actor.ts';
import { withLog } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import type { HeldId } from '../../core/held-id.ts';
import { checkClientId, type Maybe } from '../../support/input.ts';
import { checkEnrollable } from '../otp/start-enrollment.ts';
import {
  bindingOf,
  handleOf,
  newPrompt,
  type PasskeyOffer,
  partyOf,
  type StartPasskeyInput,
} from './prompts.ts';

export const MAX_PASSKEYS = 10;

export interface RegistrationWishes extends Pick<PasskeyPrompt, 'binding' | 'needsVerifiedUser'> {
  label: Maybe<string>;
  /** The device of a passkey that is about to end may make the new one. */
  replaces: boolean;
}

/**
 * `startPasskeyRegistration` inside the caller's transaction. The caller has authorized it. What this allows is
 * still allowed at the confirmation, or the stamp has changed.
 */
export async function startHeldRegistration(
  core: Core,
  account: Account,
  held: HeldId,
  wishes: RegistrationWishes,
): Promise<{ prompt: PasskeyPrompt; options: object }> {
  const { tx, clientId, client } = held;
  const party = partyOf(core, account);
  if (party.id === null)
    throw new ServiceError(
      'FORBIDDEN',
      "Browsers refuse passkeys for an IP address. Put a name in TICKGATE_PUBLIC_URL, or set the policy's passkeyDomain.",
    );
  const names = resolveNames(wishes, client ?? { issuer: account.defaultIssuer, label: clientId });
  const staying = wishes.replaces ? [] : held.passkeys;
  checkEnrollable(held, true);
  if (client) checkNotSuspended(client);
  if (staying.length >= MAX_PASSKEYS)
    throw badInput('clientId', `has ${MAX_PASSKEYS} passkeys, the most there can be. Remove one first`);
  await checkNotJustLeft(core, tx, account.id, clientId);

  const prompt = newPrompt(core, account.id, held, { ...wishes, label: names.label });
  await insertPrompts(tx, [prompt]);
  const user = { ...names, handle: handleOf(core, prompt.clientUuid) };
  return { prompt, options: await creationOptions(prompt, party.id, user, usablePasskeys(staying, party)) };
}

export function startPasskeyRegistration(
  core: Core,
  caller: Caller,
  input: StartPasskeyInput,
): Promise<PasskeyOffer> {
  authorize(caller, 'startPasskeyRegistration');
  const clientId = checkClientId(input.clientId);
  const wishes = {
    binding: bindingOf(core, 'registration', input.purpose),
    needsVerifiedUser: input.requireUserVerification ?? false,
    label: input.label,
    replaces: false,
  };
  return withLog(core, caller, async (tx, log) => {
    const held = await holdClientId(core, { tx, log }, caller.account.id, clientId);
    const { prompt, options } = await startHeldRegistration(core, caller.account, held, wishes);
    held.log('ENROLLMENT_STARTED', { method: 'PASSKEY' });
    return { id: prompt.id, options, expiresAt: prompt.expiresAt };
  });
}

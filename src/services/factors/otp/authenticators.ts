import { saveAuthenticatorName } from '../../../db/factors/authenticators.ts';
import { findPasskeys } from '../../../db/factors/passkeys.ts';
import { badInput, ServiceError } from '../../../errors.ts';
import { isSameSecret } from '../../../rules/otp/spent.ts';
import { usablePasskeys } from '../../../rules/passkeys/relying-party.ts';
import type { Authenticator, Client } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, checkChangeable, type HeldClient, withClient } from '../../clients/clients.ts';
import { dropAuthenticators, storeSecret } from '../../clients/lifecycle.ts';
import type { Caller } from '../../core/actor.ts';
import { aboutAuthenticator } from '../../core/audit.ts';
import type { Core } from '../../core/core.ts';
import {
  type AuthenticatorInput,
  draftAuthenticator,
  MAX_AUTHENTICATORS,
  openKey,
  sealAuthenticator,
} from '../../secrets/secrets.ts';
import { type Maybe, optionalName } from '../../support/input.ts';
import { partyOf } from '../passkeys/prompts.ts';
import { type Enrollment, enrollmentOf } from './enrollment.ts';
import { chooseAuthenticator } from './registration.ts';

interface Naming {
  name?: Maybe<string>;
}

interface AuthenticatorRef extends ClientInput {
  authenticatorId: string;
}

export function addAuthenticator(
  core: Core,
  caller: Caller,
  input: ClientInput & AuthenticatorInput & Naming,
): Promise<Enrollment> {
  authorize(caller, 'addAuthenticator');
  const draft = draftAuthenticator(input, optionalName('name', input.name));
  return withClient(core, caller, input, async ({ tx, log, client, authenticators }) => {
    checkChangeable(client);
    if (client.reusableCodes) throw badInput('clientId', 'has reusable codes, so it has one authenticator');
    if (authenticators.length >= MAX_AUTHENTICATORS) {
      throw badInput(
        'clientId',
        `has ${MAX_AUTHENTICATORS} authenticators, the most there can be. Remove one first`,
      );
    }
    // A second copy would start with nothing spent, and let old codes in again.
    if (authenticators.some((other) => isSameSecret(openKey(core.keyring, other), draft))) {
      throw new ServiceError('ALREADY_EXISTS', 'The client already has an authenticator with this secret.');
    }
    const authenticator = await storeSecret(core, tx, sealAuthenticator(core, client, draft, authenticators));
    log('AUTHENTICATOR_ADDED', aboutAuthenticator(authenticator));
    return enrollmentOf(core, client, authenticator);
  });
}

export async function renameHeldAuthenticator(
  { tx, log }: HeldClient,
  authenticator: Authenticator,
  name: string | null,
): Promise<Authenticator> {
  const renamed = { ...authenticator, name };
  await saveAuthenticatorName(tx, renamed);
  log('AUTHENTICATOR_RENAMED', aboutAuthenticator(renamed));
  return renamed;
}

export function renameAuthenticator(
  core: Core,
  caller: Caller,
  input: AuthenticatorRef & Naming,
): Promise<Authenticator> {
  authorize(caller, 'renameAuthenticator');
  const name = optionalName('name', input.name);
  return withClient(core, caller, input, (held) =>
    renameHeldAuthenticator(held, chooseAuthenticator(held.authenticators, input.authenticatorId), name),
  );
}

export async function removeHeldAuthenticator(
  core: Core,
  { tx, log, client }: HeldClient,
  authenticator: Authenticator,
): Promise<Client> {
  const remaining = await dropAuthenticators(core, tx, client, [authenticator]);
  log('AUTHENTICATOR_REMOVED', aboutAuthenticator(authenticator));
  return remaining;
}

export function removeAuthenticator(core: Core, caller: Caller, input: AuthenticatorRef): Promise<Client> {
  authorize(caller, 'removeAuthenticator');
  return withClient(core, caller, input, async (held) => {
    const { tx, client, authenticators } = held;
    const authenticator = chooseAuthenticator(authenticators, input.authenticatorId);
    checkChangeable(client);
    const passkeys = usablePasskeys(await findPasskeys(tx, [client]), partyOf(core, caller.account));
    if (authenticators.length + passkeys.length === 1) {
      throw badInput(
        'authenticatorId',
        "is the client's only one. Use startEnrollment with replace, which removes it once a new one works",
      );
    }
    return removeHeldAuthenticator(core, held, authenticator);
  });
}

import { ServiceError } from '../../../errors.ts';
import type { Authenticator } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, withClient } from '../../clients/clients.ts';
import { checkLifetime, type LifetimeInput, withReusableParameters } from '../../clients/expiry.ts';
import { firstAuthenticators } from '../../clients/just-registered.ts';
import { type NamesInput, newClient, resolveNames } from '../../clients/naming.ts';
import type { Caller } from '../../core/actor.ts';
import type { Core } from '../../core/core.ts';
import { type AuthenticatorInput, draftAuthenticator, sealAuthenticator } from '../../secrets/secrets.ts';
import { checkClientId, checkId, type Maybe, optionalName } from '../../support/input.ts';
import { type Enrollment, enrollmentOf } from './enrollment.ts';

export interface RegisterClientInput extends ClientInput, NamesInput, AuthenticatorInput, LifetimeInput {
  authenticatorName?: Maybe<string>;
}

export interface AuthenticatorChoice extends ClientInput {
  authenticatorId?: Maybe<string>;
}

export async function registerClient(
  core: Core,
  caller: Caller,
  input: RegisterClientInput,
): Promise<Enrollment> {
  authorize(caller, 'registerClient');
  const clientId = checkClientId(input.clientId);
  const names = resolveNames(input, { issuer: caller.account.defaultIssuer, label: clientId });
  const client = {
    ...newClient(caller.account, clientId, names, core.now()),
    ...checkLifetime(input, core.now()),
  };
  const draft = draftAuthenticator(
    client.reusableCodes ? withReusableParameters(input) : input,
    optionalName('authenticatorName', input.authenticatorName),
  );
  const sealed = sealAuthenticator(core, client, draft);
  const stored = await core.registrations.submit(
    { actor: caller, client, sealed },
    client.accountId,
    core.ticket,
  );
  firstAuthenticators.set(client, stored);
  return enrollmentOf(core, client, stored);
}

/** For what needs one. A client stays enrolled without any. */
export function checkHasAuthenticator(authenticators: Authenticator[]): void {
  if (authenticators.length === 0)
    throw new ServiceError(
      'NOT_FOUND',
      'The client has no authenticator. It may have only passkeys, or wait for a recovery pass.',
    );
}

/** The named authenticator, or else the newest. */
export function chooseAuthenticator(
  authenticators: Authenticator[],
  authenticatorId?: Maybe<string>,
): Authenticator {
  const id = authenticatorId == null ? null : checkId('authenticatorId', authenticatorId);
  checkHasAuthenticator(authenticators);
  const chosen = authenticators.findLast((authenticator) => id === null || authenticator.id === id);
  if (!chosen) throw new ServiceError('NOT_FOUND', 'The client has no authenticator with this id.');
  return chosen;
}

export function revealEnrollment(
  core: Core,
  caller: Caller,
  input: AuthenticatorChoice,
): Promise<Enrollment> {
  authorize(caller, 'revealEnrollment');
  return withClient(core, caller, input, async ({ log, client, authenticators }) => {
    const authenticator = chooseAuthenticator(authenticators, input.authenticatorId);
    if (authenticator.confirmedAt) authorize(caller, 'revealSecrets');
    log('SECRET_REVEALED', { authenticatorId: authenticator.id });
    return enrollmentOf(core, client, authenticator);
  });
}

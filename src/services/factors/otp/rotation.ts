import type { Authenticator, Client } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, checkChangeable, type HeldClient, withClient } from '../../clients/clients.ts';
import { clearFailures, dropAuthenticators, storeSecret } from '../../clients/lifecycle.ts';
import type { Caller } from '../../core/actor.ts';
import type { Core } from '../../core/core.ts';
import { type AuthenticatorDraft, draftAuthenticator, sealAuthenticator } from '../../secrets/secrets.ts';
import { endPasskeys } from '../passkeys/passkeys.ts';
import { replaceCodes } from '../recovery/recovery-codes.ts';
import { type Enrollment, enrollmentOf } from './enrollment.ts';

/** Shuts out whoever holds anything of the client's: one new secret takes the place of it all. */
export async function replaceSecrets(
  core: Core,
  { tx, client, authenticators }: Omit<HeldClient, 'log'>,
  draft: AuthenticatorDraft,
): Promise<{ client: Client; authenticator: Authenticator }> {
  const bare = await replaceCodes(core, tx, await clearFailures(core, tx, client), []);
  const next = await dropAuthenticators(core, tx, bare, authenticators);
  return { client: next, authenticator: await storeSecret(core, tx, sealAuthenticator(core, next, draft)) };
}

/** The new authenticator has the parameters of the newest one that it replaces, if there is any. */
export function rotateSecret(core: Core, caller: Caller, input: ClientInput): Promise<Enrollment> {
  authorize(caller, 'rotateSecret');
  return withClient(core, caller, input, async (held) => {
    checkChangeable(held.client);
    const { type, algorithm, digits, period } = held.authenticators.at(-1) ?? {};
    const draft = draftAuthenticator({ type, algorithm, digits, period });
    const { client, authenticator } = await replaceSecrets(core, held, draft);
    await endPasskeys(held);
    held.log('SECRET_ROTATED', { authenticatorId: authenticator.id });
    return enrollmentOf(core, client, authenticator);
  });
}

import { randomUUID } from 'node:crypto';
import { badInput } from '../../errors.ts';
import {
  checkCounter,
  type OtpParameters,
  type ParameterInput,
  resolveParameters,
} from '../../rules/otp/parameters.ts';
import { decodeSecret, generateSecret, type SecretEncoding } from '../../rules/otp/secret.ts';
import type { Key } from '../../rules/otp/spent.ts';
import type { Authenticator, Client } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import type { Keyring } from '../core/keyring.ts';
import type { Maybe } from '../support/input.ts';
import { seal, unseal } from '../support/sealing.ts';

/** Each one is another chance for a guess. */
export const MAX_AUTHENTICATORS = 10;

/** An authenticator as a caller describes it. */
export interface AuthenticatorInput extends ParameterInput {
  secret?: Maybe<string>;
  secretEncoding?: Maybe<SecretEncoding>;
  counter?: Maybe<number>;
}

/** An authenticator, checked, before it is sealed. */
export interface AuthenticatorDraft extends OtpParameters {
  secret: Uint8Array;
  /** The counter of an HOTP token's next code. */
  counter: number;
  name: string | null;
}

type Row = Pick<Authenticator, 'accountId' | 'clientId' | 'id'>;

/** Binds a secret to its row: copied to another client's, it does not open. */
export const placeOf = ({ accountId, clientId, id }: Row): string =>
  `authenticator:${accountId}:${id}:${clientId}`;

export function draftAuthenticator(
  input: AuthenticatorInput,
  name: string | null = null,
): AuthenticatorDraft {
  if (input.counter && input.type !== 'HOTP') throw badInput('counter', 'is for the type HOTP only');
  return {
    ...resolveParameters(input),
    secret:
      input.secret == null ? generateSecret() : decodeSecret(input.secret, input.secretEncoding ?? 'BASE32'),
    counter: checkCounter(input.counter ?? 0),
    name,
  };
}

export function sealAuthenticator(
  core: Core,
  client: Client,
  { secret, counter, name, type, algorithm, digits, period }: AuthenticatorDraft,
  siblings: Authenticator[] = [],
): Authenticator {
  const row: Row = { accountId: client.accountId, clientId: client.clientId, id: randomUUID() };
  return {
    position: (siblings.at(-1)?.position ?? 0) + 1,
    name,
    type,
    algorithm,
    digits,
    period,
    sealedSecret: seal(core.keyring.data, secret, placeOf(row)),
    lastStep: type === 'HOTP' ? counter - 1 : -1,
    driftSteps: 0,
    stepsAhead: [],
    // Whoever wrote the gate's file has handed its secrets out already.
    confirmedAt: client.source === 'CONFIG' ? core.now() : null,
    lastUsedAt: null,
    createdAt: core.now(),
    ...row,
  };
}

type SealedKey = Row & Pick<Authenticator, 'sealedSecret' | 'algorithm'>;

export function openSecret(keyring: Keyring, authenticator: SealedKey): Uint8Array {
  return unseal(keyring.data, authenticator.sealedSecret, placeOf(authenticator));
}

export function resealAuthenticator({ keyring }: Core, old: Authenticator, clientId: string): Authenticator {
  const moved = { ...old, clientId };
  return { ...moved, sealedSecret: seal(keyring.data, openSecret(keyring, old), placeOf(moved)) };
}

export function openKey(keyring: Keyring, authenticator: SealedKey): Key {
  return { secret: openSecret(keyring, authenticator), algorithm: authenticator.algorithm };
}

/** For a secret on its way out: a damaged one must not make its client impossible to remove or rotate. */
export function openKeyIfWhole({ keyring, logger }: Core, authenticator: SealedKey): Key | null {
  try {
    return openKey(keyring, authenticator);
  } catch (error) {
    logger.warn(
      { err: error, authenticatorId: authenticator.id },
      'A secret that is being removed is damaged',
    );
    return null;
  }
}

import type { Authenticator, Client } from '../../rules/state.ts';
import type { Batcher } from '../support/batcher.ts';
import type { Actor } from './actor.ts';

/** A new client whose input has been checked. */
export interface Registration {
  actor: Actor;
  client: Client;
  sealed: Authenticator;
}

/** Resolves to the authenticator as it was stored. */
export type RegistrationQueue = Batcher<Registration, Authenticator>;

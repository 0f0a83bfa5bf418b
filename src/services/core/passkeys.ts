import type { Passkey, PasskeyPrompt } from '../../rules/state.ts';
import type { Batcher } from '../support/batcher.ts';
import type { Actor } from './actor.ts';

export interface PromptRequest extends Pick<PasskeyPrompt, 'clientId' | 'binding' | 'needsVerifiedUser'> {
  actor: Actor;
}

/** A stored prompt, with the passkeys that may answer it. */
export interface OpenPrompt {
  prompt: PasskeyPrompt;
  passkeys: [Passkey, ...Passkey[]];
}

/** The two steps of a login that come before its validation, batched like that. */
export interface PasskeyQueues {
  /** The lane is the account's id. */
  prompts: Batcher<PromptRequest, OpenPrompt>;
  find(accountId: string, clientId: string, credentialId: string): Promise<Passkey | undefined>;
}

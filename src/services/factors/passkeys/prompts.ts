// What both ceremonies share: who asks the browser, with which prompt, and how an answer names it.
import { hash, randomBytes, randomUUID } from 'node:crypto';
import { PROMPT_SECONDS } from '../../../rules/passkeys/judge.ts';
import {
  type PasskeyPolicy,
  type RelyingParty,
  relyingPartyOf,
} from '../../../rules/passkeys/relying-party.ts';
import { responseAsText } from '../../../rules/passkeys/responses.ts';
import type { PasskeyPrompt } from '../../../rules/state.ts';
import { secondsAfter } from '../../../rules/throttle.ts';
import type { ClientInput } from '../../clients/clients.ts';
import { stampOf } from '../../clients/holding.ts';
import type { Core } from '../../core/core.ts';
import type { HeldId } from '../../core/held-id.ts';
import { digest } from '../../core/keyring.ts';
import {
  checkClientId,
  checkPurpose,
  checkText,
  isId,
  MAX_NAME_LENGTH,
  type Maybe,
} from '../../support/input.ts';

export type Ceremony = 'registration' | 'validation';

export interface StartPasskeyInput extends ClientInput {
  label?: Maybe<string>;
  purpose?: Maybe<string>;
  requireUserVerification?: Maybe<boolean>;
}

export interface PasskeyResponseInput extends ClientInput {
  id: string;
  response: unknown;
  name?: Maybe<string>;
  purpose?: Maybe<string>;
  requestId?: Maybe<string>;
}

/** What a browser is given. */
export interface PasskeyOffer {
  id: string;
  options: object;
  expiresAt: Date;
}

/** What a browser sent back, unread. */
export interface PasskeyReply {
  clientId: string;
  promptId: string;
  binding: string;
  text: string;
  requestId: string | undefined;
}

/** Stands for every id that is not shaped like one of ours. */
const NO_PROMPT = '00000000-0000-0000-0000-000000000000';

export const partyOf = (core: Core, policy: PasskeyPolicy): RelyingParty =>
  relyingPartyOf(policy, core.passkeyUrl());

/** WebAuthn's user handle. It says nothing about the user, and outlasts a rename and new keys. */
export const handleOf = (core: Core, clientUuid: string): string =>
  digest(core.keyring, 'passkey handle', clientUuid);

/** `page` names a hosted page and its step, so that no other page and no call of the API can answer for it. */
export function bindingOf(core: Core, ceremony: Ceremony, purpose: Maybe<string>, page = ''): string {
  return digest(core.keyring, 'passkey prompt', ceremony, checkPurpose(purpose), page);
}

/** What the device signs is random, and ends with the digest of anything that it is to `cover`. */
export function newPrompt(
  core: Core,
  accountId: string,
  held: Pick<HeldId, 'clientId' | 'client' | 'authenticators'>,
  wishes: Pick<PasskeyPrompt, 'binding' | 'needsVerifiedUser'> & { label?: string; covers?: string },
): PasskeyPrompt {
  const { binding, needsVerifiedUser, label = null, covers } = wishes;
  const covered = covers === undefined ? [] : [hash('sha256', covers, 'buffer')];
  return {
    accountId,
    clientId: held.clientId,
    id: randomUUID(),
    clientUuid: held.client?.id ?? randomUUID(),
    label,
    binding,
    stamp: stampOf(held),
    challenge: Buffer.concat([randomBytes(32), ...covered]).toString('base64url'),
    needsVerifiedUser,
    spent: false,
    lastAttempt: null,
    expiresAt: secondsAfter(core.now(), PROMPT_SECONDS),
  };
}

/** The response came through a browser, so a bad one is a refusal and no error. */
export function replyOf(
  binding: string,
  { clientId, id, response, requestId }: Omit<PasskeyResponseInput, 'purpose' | 'name'>,
): PasskeyReply {
  return {
    clientId: checkClientId(clientId),
    promptId: isId(checkText('id', id, MAX_NAME_LENGTH)) ? id : NO_PROMPT,
    binding,
    text: responseAsText(response),
    requestId: checkText('requestId', requestId ?? '', MAX_NAME_LENGTH) || undefined,
  };
}

/** By which a retry is known. Null without a requestId. */
export function retryDigestOf(
  core: Core,
  { clientId, promptId, binding, text, requestId }: PasskeyReply,
): string | null {
  return requestId
    ? digest(core.keyring, 'passkey answer', clientId, promptId, binding, text, requestId)
    : null;
}

// A login with a passkey. Its signature is checked first, and then it is one more attempt in the queue.
import { passkeyMessageOf } from '../../rules/messages.ts';
import { readAssertion } from '../../rules/passkeys/responses.ts';
import { requestOptions, verifyAssertion } from '../../rules/passkeys/webauthn.ts';
import type { PasskeyProof } from '../../rules/proof.ts';
import { authorize } from '../access/authorization.ts';
import type { Actor, Caller } from '../core/actor.ts';
import type { Attempt } from '../core/attempt.ts';
import type { Core } from '../core/core.ts';
import {
  bindingOf,
  handleOf,
  type PasskeyOffer,
  type PasskeyReply,
  type PasskeyResponseInput,
  partyOf,
  replyOf,
  retryDigestOf,
  type StartPasskeyInput,
} from '../factors/passkeys/prompts.ts';
import { checkClientId, type Maybe } from '../support/input.ts';
import { enqueue, present, type Validation } from './validate.ts';

/** A suspended client gets a prompt too, so that its answer is refused and logged like any other. */
export async function startPasskeyValidation(
  core: Core,
  caller: Caller,
  input: StartPasskeyInput,
): Promise<PasskeyOffer> {
  authorize(caller, 'startPasskeyValidation');
  const request = {
    actor: caller,
    clientId: checkClientId(input.clientId),
    binding: bindingOf(core, 'validation', input.purpose),
    needsVerifiedUser: input.requireUserVerification ?? false,
  };
  const { prompt, passkeys } = await core.passkeys.prompts.submit(request, caller.account.id, core.ticket);
  return { id: prompt.id, options: await requestOptions(prompt, passkeys), expiresAt: prompt.expiresAt };
}

async function assertionOf(
  core: Core,
  { account }: Actor,
  { clientId, text }: PasskeyReply,
): Promise<PasskeyProof['assertion']> {
  const response = readAssertion(text);
  if ('fault' in response) return response;
  const passkey = await core.passkeys.find(account.id, clientId, response.id);
  if (!passkey) return { fault: 'unknownPasskey' };
  return verifyAssertion(response, partyOf(core, account), passkey, handleOf(core, passkey.clientUuid));
}

/** Call it before any lock is taken. */
export async function examineAssertion(
  core: Core,
  actor: Actor,
  reply: PasskeyReply,
  remember: boolean,
): Promise<Attempt> {
  const { clientId, promptId, binding } = reply;
  const passkey = { promptId, binding, assertion: await assertionOf(core, actor, reply) };
  return {
    actor,
    clientId,
    code: '',
    passkey,
    methods: ['PASSKEY'],
    digest: retryDigestOf(core, reply),
    remember,
  };
}

/** Resolves once the decision and its log entry are committed. A refused response is a result, not an error. */
export async function validatePasskey(
  core: Core,
  caller: Caller,
  input: PasskeyResponseInput & { remember?: Maybe<boolean> },
): Promise<Validation> {
  authorize(caller, 'validatePasskey');
  const reply = replyOf(bindingOf(core, 'validation', input.purpose), input);
  const verdict = await enqueue(core, await examineAssertion(core, caller, reply, input.remember === true));
  return { ...present(verdict, core.now()), message: passkeyMessageOf(verdict.answer) };
}

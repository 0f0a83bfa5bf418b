// What is decided under the client's lock, once `webauthn.ts` has checked the response itself.
import type { Decision, PasskeyProof, PromptClaim, Signed, Subject } from '../proof.ts';
import type { Answer, PasskeyPrompt } from '../state.ts';
import { isPending } from '../time.ts';
import { PASSKEY_FAULTS, type PasskeyRefusal } from './faults.ts';

export const PROMPT_SECONDS = 5 * 60;

export const answerTo = (refusal: PasskeyRefusal): Answer => ({
  outcome: PASSKEY_FAULTS[refusal.fault].outcome,
  refusal,
});

/** For both ceremonies. Gives the response back if it answers this prompt, and is the first to. */
export function matchPrompt<Response extends Signed>(
  prompt: PasskeyPrompt | undefined,
  { binding, stamp }: PromptClaim,
  response: Response | PasskeyRefusal,
  now: Date,
): Response | PasskeyRefusal {
  if (prompt?.spent) return { fault: 'spentPrompt' };
  if (
    prompt?.binding !== binding ||
    prompt.stamp !== stamp ||
    !isPending(prompt.expiresAt, now, PROMPT_SECONDS)
  )
    return { fault: 'noPrompt' };
  if ('fault' in response) return response;
  if (response.challenge !== prompt.challenge) return { fault: 'noPrompt' };
  return prompt.needsVerifiedUser && !response.userVerified ? { fault: 'notVerified' } : response;
}

/** Spends the prompt, whatever the answer. */
export function judgePasskey(before: Subject, proof: PasskeyProof, now: Date): Decision {
  const { prompts = [], passkeys = [] } = before;
  const prompt = prompts.find(({ id }) => id === proof.promptId);
  const spend = (one: PasskeyPrompt): PasskeyPrompt => (one === prompt ? { ...one, spent: true } : one);
  const subject = prompt && !prompt.spent ? { ...before, prompts: prompts.map(spend) } : before;

  const assertion = matchPrompt(prompt, proof, proof.assertion, now);
  if ('fault' in assertion) return { answer: answerTo(assertion), subject };
  const { passkeyId, counter, synced, userVerified } = assertion;
  const passkey = passkeys.find(({ id }) => id === passkeyId);
  if (!passkey) return { answer: answerTo({ fault: 'unknownPasskey' }), subject };

  // Most passkeys count nothing. The copies of a synced one may each count for themselves.
  const counterWentBack = passkey.counter > 0 && counter <= passkey.counter;
  const byPasskey: Answer['byPasskey'] = { id: passkeyId, userVerified, counterWentBack };
  if (counterWentBack && !passkey.maySync)
    return { answer: { ...answerTo({ fault: 'counter' }), byPasskey }, subject };
  const used = { ...passkey, counter: Math.max(counter, passkey.counter), synced, lastUsedAt: now };
  return {
    answer: { outcome: 'VALID', byPasskey },
    subject: { ...subject, passkeys: passkeys.map((one) => (one === passkey ? used : one)) },
  };
}

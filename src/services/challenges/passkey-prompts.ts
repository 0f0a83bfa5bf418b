// A page's prompts. Each drawing of the page has its own, which only that page can answer, at that step.
import type { Challenge } from '../../db/clients/rows.ts';
import { insertPrompts, keepLatestPrompts } from '../../db/factors/passkey-prompts.ts';
import { usablePasskeys } from '../../rules/passkeys/relying-party.ts';
import { requestOptions } from '../../rules/passkeys/webauthn.ts';
import type { PasskeyPrompt } from '../../rules/state.ts';
import type { Caller } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { examineRegistration } from '../factors/passkeys/confirm-registration.ts';
import { bindingOf, type Ceremony, newPrompt, replyOf } from '../factors/passkeys/prompts.ts';
import { MAX_PASSKEYS, startHeldRegistration } from '../factors/passkeys/start-registration.ts';
import { examineAssertion } from '../validation/passkeys.ts';
import { maySetUpPasskeys, methodsTaken, partyOfPage } from './methods.ts';
import type { ChallengeRequest } from './request.ts';
import { requestIdOf } from './verifying.ts';
import type { ExaminedAction, PageAction, PagePrompt } from './views.ts';
import { labelOf, type Visit } from './visit.ts';

/** For one step of one challenge, however often it is loaded. */
const MAX_PROMPTS = 10;

interface Page {
  core: Core;
  actor: Caller;
  request: ChallengeRequest;
  challenge: Challenge;
}

/** With the step, so that a prompt which was shown for adding can never replace the others from a second tab. */
export function bindingAt({ core, request, challenge }: Page, ceremony: Ceremony): string {
  const step = ceremony === 'registration' ? challenge.step : 'verify';
  return bindingOf(core, ceremony, request.purpose, `${challenge.linkDigest} ${step}`);
}

async function embed({ held }: Visit, prompt: PasskeyPrompt, options: object): Promise<PagePrompt> {
  await keepLatestPrompts(held.tx, prompt, MAX_PROMPTS);
  return { id: prompt.id, options, needsVerifiedUser: prompt.needsVerifiedUser };
}

/** `elsewhere` if the client has passkeys that the challenge takes, and none works at this address. */
export async function promptToUse(visit: Visit): Promise<PagePrompt | 'elsewhere' | null> {
  const { core, request, challenge, held } = visit;
  if (held.passkeys.length === 0 || !methodsTaken(visit).includes('PASSKEY')) return null;
  const party = partyOfPage(visit);
  const [first, ...more] = usablePasskeys(held.passkeys, party);
  if (!first || !party.isOnPages) return 'elsewhere';
  const prompt = newPrompt(core, challenge.accountId, held, {
    binding: bindingAt(visit, 'validation'),
    needsVerifiedUser: request.kind === 'APPROVE',
    covers: request.details
      ? JSON.stringify(request.details.map(({ label, value }) => [label, value]))
      : undefined,
  });
  await insertPrompts(held.tx, [prompt]);
  return embed(visit, prompt, await requestOptions(prompt, [first, ...more]));
}

export async function promptToCreate(visit: Visit): Promise<PagePrompt | null> {
  const { core, actor, challenge, held } = visit;
  const replaces = challenge.step === 'replace';
  const isFull = !replaces && held.passkeys.length >= MAX_PASSKEYS;
  if (challenge.step === 'add' || isFull || !maySetUpPasskeys(visit)) return null;
  const { prompt, options } = await startHeldRegistration(core, actor.account, held, {
    binding: bindingAt(visit, 'registration'),
    needsVerifiedUser: false,
    label: labelOf(visit),
    replaces,
  });
  return embed(visit, prompt, options);
}

/** Verifies a passkey's response, before any lock is taken. */
export async function examine(
  page: Page,
  action: PageAction | undefined,
): Promise<ExaminedAction | undefined> {
  if (action?.type !== 'usePasskey' && action?.type !== 'createPasskey') return action;
  const { core, actor, request, challenge } = page;
  const { type, promptId: id, response, remember } = action;
  const given = { clientId: challenge.clientId, id, response, requestId: requestIdOf(page, action) };
  if (type === 'usePasskey') {
    const reply = replyOf(bindingAt(page, 'validation'), given);
    return { type, attempt: await examineAssertion(core, actor, reply, remember && request.allowRemembered) };
  }
  // The step may change until the lock is held, so `createPasskey` names the binding.
  return { type, remember, attempt: await examineRegistration(core, actor.account, replyOf('', given)) };
}

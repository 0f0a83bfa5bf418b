// The button that starts a ceremony, and what became of the last one. `passkey-script.ts` does the rest.
import type { PasskeyFault } from '../../../rules/passkeys/faults.ts';
import type { PagePrompt } from '../../../services/challenges/views.ts';
import { type Content, type Html, html } from '../html.ts';
import { icon } from '../icons.ts';
import type { Words } from '../languages/en.ts';
import { notice } from '../parts.ts';
import { actionForm, type Scene } from './scene.ts';

type Problem = keyof Words['passkey']['problems'];

const PROBLEMS: Record<PasskeyFault, Problem> = {
  cancelled: 'notUsed',
  unsupported: 'unsupported',
  noPrompt: 'outdated',
  spentPrompt: 'outdated',
  unknownPasskey: 'unknown',
  wrongOrigin: 'wrongAddress',
  framed: 'wrongAddress',
  wrongDomain: 'wrongAddress',
  notVerified: 'notVerified',
  duplicate: 'duplicate',
  malformed: 'refused',
  rejected: 'refused',
  counter: 'refused',
};

export interface PasskeyButton {
  step: 'usePasskey' | 'createPasskey';
  prompt: PagePrompt;
  /** Whether the page also takes something that is typed. */
  hasOtherWay?: boolean;
  look?: string;
  /** Stands above the button. */
  fields?: Content;
}

export function passkeyForm(scene: Scene, { step, prompt, hasOtherWay, look, fields }: PasskeyButton): Html {
  const { passkey } = scene.language.words;
  const say = (problem: Problem): Html => {
    // A browser reports a security key without a PIN just like a canceled prompt.
    const likelyCause = problem === 'notUsed' && prompt.needsVerifiedUser && passkey.problems.notVerified;
    const wayOut = hasOtherWay ? passkey.otherWay : problem === 'notUsed' && passkey.lost;
    const sentences = [passkey.problems[problem], likelyCause, wayOut];
    return notice({ tone: 'warning', text: sentences.filter(Boolean).join(' ') });
  };
  const [, last] = Object.entries(PROBLEMS).find(([fault]) => fault === scene.query.get('passkey')) ?? [];
  const isNew = step === 'createPasskey';
  const content = html`${last && say(isNew && last === 'notUsed' ? 'notCreated' : last)}
<div id="no-passkeys" hidden>${say('unsupported')}</div>
<noscript>${say('noScripts')}</noscript>
${fields}
<button type="button" id="passkey" class="${look}" data-options="${JSON.stringify(prompt.options)}" hidden>${icon('passkey')}${isNew ? passkey.create : passkey.use}</button>
<input type="hidden" name="response">`;
  return actionForm(scene, step, content, prompt.id);
}

export const divider = ({ language }: Scene): Html => html`<p class="or">${language.words.passkey.or}</p>`;

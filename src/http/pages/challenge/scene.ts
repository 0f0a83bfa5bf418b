import type { CodePrompt, PageAction } from '../../../services/challenges/views.ts';
import { type Content, type Html, html } from '../html.ts';
import type { Language } from '../language.ts';
import { form } from '../parts.ts';

const MAX_NAME_LENGTH = 60;

/** What every screen of a challenge is drawn with. */
export interface Scene {
  language: Language;
  now: Date;
  /** The challenge's own address, without a host. */
  path: string;
  /** It carries what the last post left to say, or which question is open. It never decides anything. */
  query: URLSearchParams;
  formToken: string;
  /** This browser was shown another secret for the same setup, which its user may have scanned. */
  hasSeenAnotherSecret: boolean;
  accountName: string;
  supportUrl: string | null;
  who: string | undefined;
}

export function actionForm(scene: Scene, step: PageAction['type'], content: Content, item?: string): Html {
  return form(scene.path, { csrf: scene.formToken, step, ...(item && { item }) }, content);
}

/** For the name of an authenticator or a passkey. */
export function nameField({ language }: Scene, value: string | null): Html {
  const { name, nameExample } = language.words.enroll;
  return html`<div class="field"><label for="name">${name}</label>
<input id="name" name="name" type="text" value="${value}" placeholder="${nameExample}" maxlength="${MAX_NAME_LENGTH}" autocomplete="off"></div>`;
}

export function rememberBox(
  { language, query }: Scene,
  { rememberDays }: Pick<CodePrompt, 'rememberDays'>,
): Content {
  if (!rememberDays) return null;
  return html`<label class="check"><input type="checkbox" name="remember"${query.has('remember') && html` checked`}>${language.words.code.remember(rememberDays)}</label>`;
}

export function cancelForm(scene: Scene): Html {
  return actionForm(
    scene,
    'cancel',
    html`<button type="submit" class="plain">${scene.language.words.cancel}</button>`,
  );
}

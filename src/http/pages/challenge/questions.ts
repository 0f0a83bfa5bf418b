// The manage page asks on a page of its own for a name, and before what cannot be undone.
import type { ManageView } from '../../../services/challenges/views.ts';
import { type Content, type Html, html } from '../html.ts';
import type { Screen } from '../layout.ts';
import { form, type Intro, intro } from '../parts.ts';
import { nameAuthenticator } from './authenticator-names.ts';
import { actionForm, nameField, type Scene } from './scene.ts';

type Question = 'renameAuthenticator' | 'removeAuthenticator' | 'newRecoveryCodes' | 'turnOff';

export function askFirst(scene: Scene, ask: Question, content: Html, item?: string): Html {
  return form(scene.path, { ask, ...(item && { item }) }, content, 'get');
}

/** The question that the address asks, if it still applies. */
export function questionScreen(scene: Scene, view: ManageView): Screen | undefined {
  const { words } = scene.language;
  const { manage } = words;
  const ask = scene.query.get('ask');
  const chosen = view.authenticators.find(({ id }) => id === scene.query.get('item'));
  const name = chosen ? nameAuthenticator(words, chosen, view.authenticators) : '';

  const screen = (step: Question, heading: Intro, fields: Content): Screen => ({
    title: heading.title,
    content: [intro({ ...heading, who: scene.who }), actionForm(scene, step, fields, chosen?.id)],
    footer: html`<a class="button plain" href="${scene.path}">${words.cancel}</a>`,
  });
  const warning = (step: Question, title: string, lead: string, yes: string): Screen =>
    screen(
      step,
      { icon: 'alert', tone: 'danger', title, lead },
      html`<button type="submit" class="primary risky">${yes}</button>`,
    );

  if (ask === 'renameAuthenticator' && chosen) {
    const save = html`<button type="submit" class="primary">${manage.save}</button>`;
    return screen(ask, { icon: 'phone', title: manage.renameTitle(name) }, [
      nameField(scene, chosen.name),
      save,
    ]);
  }
  if (ask === 'removeAuthenticator' && chosen?.isRemovable)
    return warning(ask, manage.removeTitle(name), manage.removeLead, manage.remove);
  if (ask === 'newRecoveryCodes')
    return warning(ask, manage.newCodesTitle, manage.newCodesLead, manage.newCodes);
  if (ask === 'turnOff' && view.mayTurnOff)
    return warning(ask, manage.turnOffTitle, manage.turnOffLead, manage.turnOff);
  return undefined;
}

// The manage page asks on a page of its own for a name, and before what cannot be undone.
import type { ManageView } from '../../../services/challenges/views.ts';
import { type Content, type Html, html } from '../html.ts';
import type { Screen } from '../layout.ts';
import { form, type Intro, intro } from '../parts.ts';
import { nameFactor } from './factor-names.ts';
import { actionForm, nameField, type Scene } from './scene.ts';

export type FactorKind = 'Authenticator' | 'Passkey';

type Question = `${'rename' | 'remove'}${FactorKind}` | 'newRecoveryCodes' | 'turnOff';

export function askFirst(scene: Scene, ask: Question, content: Html, item?: string): Html {
  return form(scene.path, { ask, ...(item && { item }) }, content, 'get');
}

/** The question that the address asks, if it still applies. */
export function questionScreen(scene: Scene, view: ManageView): Screen | undefined {
  const { words } = scene.language;
  const { manage, passkey } = words;
  const ask = scene.query.get('ask');
  const isOfPasskey = ask?.endsWith('Passkey');
  const factors = isOfPasskey ? view.passkeys : view.authenticators;
  const chosen = factors.find(({ id }) => id === scene.query.get('item'));
  const name = chosen ? nameFactor(isOfPasskey ? passkey.unnamed : manage.unnamed, chosen, factors) : '';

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

  if ((ask === 'renameAuthenticator' || ask === 'renamePasskey') && chosen) {
    const save = html`<button type="submit" class="primary">${manage.save}</button>`;
    return screen(ask, { icon: isOfPasskey ? 'passkey' : 'phone', title: manage.renameTitle(name) }, [
      nameField(scene, chosen.name),
      save,
    ]);
  }
  if (ask === 'removeAuthenticator' && chosen?.isRemovable)
    return warning(ask, manage.removeTitle(name), manage.removeLead, manage.remove);
  if (ask === 'removePasskey' && chosen?.isRemovable)
    return warning(ask, manage.removeTitle(name), passkey.removeLead, manage.remove);
  if (ask === 'newRecoveryCodes')
    return warning(ask, manage.newCodesTitle, manage.newCodesLead, manage.newCodes);
  if (ask === 'turnOff' && view.mayTurnOff)
    return warning(
      ask,
      manage.turnOffTitle,
      view.passkeys.length > 0 ? passkey.turnOffLead : manage.turnOffLead,
      manage.turnOff,
    );
  return undefined;
}

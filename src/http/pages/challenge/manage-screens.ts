import type { ManagedAuthenticator, ManagedBrowser, ManageView } from '../../../services/challenges/views.ts';
import { type Content, type Html, html } from '../html.ts';
import { type IconName, icon } from '../icons.ts';
import { relativeTime } from '../language.ts';
import type { Screen } from '../layout.ts';
import { intro, notice } from '../parts.ts';
import { nameAuthenticator } from './authenticator-names.ts';
import { nameBrowser } from './browser-names.ts';
import { askFirst, questionScreen } from './questions.ts';
import { recoveryCodeList } from './recovery-screens.ts';
import { actionForm, type Scene } from './scene.ts';

const button = (label: Content, look?: string): Html =>
  html`<button type="submit" class="${look}">${label}</button>`;

/** For one of several buttons with the same label. */
const rowButton = (label: string, name: string): Html =>
  html`<button type="submit" aria-label="${label}: ${name}">${label}</button>`;

function row(
  scene: Scene,
  picture: IconName,
  name: string,
  item: ManagedAuthenticator | ManagedBrowser,
  action: Content,
): Html {
  const { manage } = scene.language.words;
  const ago = (time: Date): string =>
    relativeTime(scene.language, Math.min(-1, (time.getTime() - scene.now.getTime()) / 1000));
  const facts = [manage.added(ago(item.createdAt)), item.lastUsedAt && manage.lastUsed(ago(item.lastUsedAt))];
  return html`<li class="row">${icon(picture)}<div><strong><bdi>${name}</bdi></strong>
<p class="hint">${facts.filter(Boolean).join(' · ')}</p></div>${action}</li>`;
}

function authenticatorsSection(scene: Scene, { authenticators, mayAdd, mayReplace }: ManageView): Html {
  const { manage } = scene.language.words;
  const rows = authenticators.map((authenticator) => {
    const name = nameAuthenticator(scene.language.words, authenticator, authenticators);
    const rename = askFirst(scene, 'renameAuthenticator', rowButton(manage.rename, name), authenticator.id);
    const remove =
      authenticator.isRemovable &&
      askFirst(scene, 'removeAuthenticator', rowButton(manage.remove, name), authenticator.id);
    return row(scene, 'phone', name, authenticator, html`<div class="actions">${rename}${remove}</div>`);
  });
  return html`<section><h2>${manage.authenticators}</h2>
<ul class="rows">${rows}</ul>
<div class="actions">
${mayAdd && actionForm(scene, 'addAuthenticator', button([icon('plus'), manage.add]))}
${mayReplace && actionForm(scene, 'replaceAuthenticators', button(rows.length > 1 ? manage.replaceAll : manage.replace))}
</div></section>`;
}

function recoverySection(scene: Scene, view: ManageView): Html {
  const { manage, recovery } = scene.language.words;
  const text = view.recoveryCodesUnsaved ? recovery.unsaved : recovery.left(view.recoveryCodesLeft);
  const create = button(manage.newCodes);
  return html`<section><h2>${manage.recoveryCodes}</h2>
<div class="row">
<div>${view.recoveryCodesRunLow || view.recoveryCodesUnsaved ? notice({ tone: 'warning', text }) : html`<p class="hint">${text}</p>`}</div>
${view.recoveryCodesLeft > 0 ? askFirst(scene, 'newRecoveryCodes', create) : actionForm(scene, 'newRecoveryCodes', create)}
</div>
${view.newRecoveryCodes && html`<details><summary>${manage.showCodes}</summary>${recoveryCodeList(scene, view.newRecoveryCodes)}</details>`}
</section>`;
}

function browsersSection(scene: Scene, { browsers }: ManageView): Html {
  const { words } = scene.language;
  const rows = browsers.map((browser) => {
    const name = nameBrowser(words, browser.userAgent);
    const forget = actionForm(scene, 'forgetBrowsers', rowButton(words.manage.forget, name), browser.id);
    return row(scene, 'browser', name, browser, forget);
  });
  return html`<section><h2>${words.manage.browsers}</h2>
${rows.length > 0 ? html`<ul class="rows">${rows}</ul>` : html`<p class="hint">${words.manage.noBrowsers}</p>`}
${rows.length > 1 && actionForm(scene, 'forgetBrowsers', button(words.manage.forgetAll))}
</section>`;
}

function turnOffSection(scene: Scene): Html {
  const { manage } = scene.language.words;
  return html`<section><div class="row"><div><h2>${manage.turnOffHeading}</h2></div>
${askFirst(scene, 'turnOff', button(manage.turnOff, 'risky'))}</div></section>`;
}

export function manageScreen(scene: Scene, view: ManageView): Screen {
  const { manage } = scene.language.words;
  return (
    questionScreen(scene, view) ?? {
      title: manage.title,
      wide: true,
      content: [
        intro({ icon: 'shield', title: manage.title, who: scene.who }),
        view.notice &&
          notice({
            tone: view.notice === 'notAdded' ? 'warning' : 'success',
            text: manage.notices[view.notice],
          }),
        authenticatorsSection(scene, view),
        recoverySection(scene, view),
        browsersSection(scene, view),
        view.mayTurnOff && turnOffSection(scene),
        actionForm(scene, 'finish', button(manage.done, 'primary')),
      ],
    }
  );
}

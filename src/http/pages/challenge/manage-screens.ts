import type { ManagedBrowser, ManagedFactor, ManageView } from '../../../services/challenges/views.ts';
import { type Content, type Html, html } from '../html.ts';
import { type IconName, icon } from '../icons.ts';
import { relativeTime } from '../language.ts';
import type { Screen } from '../layout.ts';
import { intro, notice } from '../parts.ts';
import { nameBrowser } from './browser-names.ts';
import { nameFactor } from './factor-names.ts';
import { passkeyForm } from './passkey-form.ts';
import { askFirst, type FactorKind, questionScreen } from './questions.ts';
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
  item: ManagedFactor | ManagedBrowser,
  action: Content,
  remark?: string | false,
): Html {
  const { manage } = scene.language.words;
  const ago = (time: Date): string =>
    relativeTime(scene.language, Math.min(-1, (time.getTime() - scene.now.getTime()) / 1000));
  const facts = [
    remark,
    manage.added(ago(item.createdAt)),
    item.lastUsedAt && manage.lastUsed(ago(item.lastUsedAt)),
  ];
  return html`<li class="row">${icon(picture)}<div><strong><bdi>${name}</bdi></strong>
<p class="hint">${facts.filter(Boolean).join(' · ')}</p></div>${action}</li>`;
}

function factorActions(
  scene: Scene,
  kind: FactorKind,
  name: string,
  { id, isRemovable }: ManagedFactor,
): Html {
  const { manage } = scene.language.words;
  const rename = askFirst(scene, `rename${kind}`, rowButton(manage.rename, name), id);
  const remove = isRemovable && askFirst(scene, `remove${kind}`, rowButton(manage.remove, name), id);
  return html`<div class="actions">${rename}${remove}</div>`;
}

function replaceForm(scene: Scene, { authenticators, passkeys, mayReplace }: ManageView): Content {
  const { manage } = scene.language.words;
  const label = authenticators.length + passkeys.length > 1 ? manage.replaceAll : manage.replace;
  return mayReplace && actionForm(scene, 'replaceAuthenticators', button(label));
}

function passkeysSection(scene: Scene, view: ManageView): Content {
  const { passkey: words } = scene.language.words;
  const { passkeys, newPasskey } = view;
  if (passkeys.length === 0 && !newPasskey) return null;
  const rows = passkeys.map((passkey) => {
    const name = nameFactor(words.unnamed, passkey, passkeys);
    const remark = passkey.isStranded ? words.stranded : passkey.synced && words.synced;
    return row(scene, 'passkey', name, passkey, factorActions(scene, 'Passkey', name, passkey), remark);
  });
  const create = newPasskey && passkeyForm(scene, { step: 'createPasskey', prompt: newPasskey });
  return html`<section><h2>${words.heading}</h2>
${rows.length > 0 ? html`<ul class="rows">${rows}</ul>` : html`<p class="hint">${words.about}</p>`}
${view.demandsPasskey && html`<p class="hint">${words.demanded}</p>`}
${create && html`<div class="actions">${create}</div>`}
</section>`;
}

function authenticatorsSection(scene: Scene, view: ManageView): Content {
  const { manage } = scene.language.words;
  const { authenticators, mayAdd } = view;
  if (authenticators.length === 0 && !mayAdd) return null;
  const rows = authenticators.map((authenticator) => {
    const name = nameFactor(manage.unnamed, authenticator, authenticators);
    return row(
      scene,
      'phone',
      name,
      authenticator,
      factorActions(scene, 'Authenticator', name, authenticator),
    );
  });
  return html`<section><h2>${manage.authenticators}</h2>
${rows.length > 0 && html`<ul class="rows">${rows}</ul>`}
<div class="actions">
${mayAdd && actionForm(scene, 'addAuthenticator', button([icon('plus'), manage.add]))}
${rows.length > 0 && view.passkeys.length === 0 && replaceForm(scene, view)}
</div></section>`;
}

/** It ends both kinds of factor, so it stands under neither. */
function replaceSection(scene: Scene, view: ManageView): Content {
  if (view.passkeys.length === 0 || !view.mayReplace) return null;
  return html`<section><div class="row"><div><h2>${scene.language.words.passkey.replaceTitle}</h2></div>
${replaceForm(scene, view)}</div></section>`;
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
${view.newRecoveryCodes && html`<details><summary>${manage.showCodes}</summary>${recoveryCodeList(scene, view.newRecoveryCodes, view.demandsPasskey)}</details>`}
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
        passkeysSection(scene, view),
        authenticatorsSection(scene, view),
        recoverySection(scene, view),
        browsersSection(scene, view),
        replaceSection(scene, view),
        view.mayTurnOff && turnOffSection(scene),
        actionForm(scene, 'finish', button(manage.done, 'primary')),
      ],
    }
  );
}

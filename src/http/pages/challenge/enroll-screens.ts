// The screens that set up a factor.
import { encodeQr } from '../../../formats/qr.ts';
import type { CreatePasskeyView, EnrollView } from '../../../services/challenges/views.ts';
import { drawing, html } from '../html.ts';
import { icon } from '../icons.ts';
import type { Screen } from '../layout.ts';
import { codeField, type Intro, intro, notice } from '../parts.ts';
import { divider, passkeyForm } from './passkey-form.ts';
import { problemOf } from './problems.ts';
import { actionForm, cancelForm, nameField, rememberBox, type Scene } from './scene.ts';

function headingOf(
  { language, who }: Scene,
  { reason, passkey, hasPasskeys }: EnrollView | CreatePasskeyView,
): Intro {
  const { enroll, passkey: words } = language.words;
  if (reason === 'add' || !(passkey || hasPasskeys))
    return { icon: 'phone', title: enroll.titles[reason], lead: enroll.leads[reason], who };
  const title = reason === 'replace' ? words.replaceTitle : enroll.titles.first;
  return { icon: 'shield', title, lead: words.leads[reason], who };
}

export function createPasskeyScreen(scene: Scene, view: CreatePasskeyView): Screen {
  const heading = headingOf(scene, view);
  const fields = rememberBox(scene, view);
  return {
    title: heading.title,
    content: [
      intro(heading),
      passkeyForm(scene, { step: 'createPasskey', prompt: view.passkey, look: 'primary', fields }),
    ],
    footer: cancelForm(scene),
  };
}

export function enrollScreen(scene: Scene, view: EnrollView): Screen {
  const { enroll, code } = scene.language.words;
  const heading = headingOf(scene, view);
  const { title } = heading;
  const passkey = view.passkey && [
    passkeyForm(scene, { step: 'createPasskey', prompt: view.passkey, hasOtherWay: true, look: 'primary' }),
    divider(scene),
  ];
  const problem = problemOf(scene, view);
  if (view.locked && problem) {
    const again = html`<a class="button primary" href="${scene.path}">${scene.language.words.tryAgain}</a>`;
    const content = [intro({ icon: 'lock', title, who: scene.who }), passkey, notice(problem), again];
    return { title, content, footer: cancelForm(scene) };
  }
  const fields = [
    // At first the focus would scroll a phone past the QR code.
    codeField({ name: 'code', label: code.label, digitsOnly: true, autofocus: Boolean(problem), problem }),
    (view.reason === 'add' || view.reason === 'replace') && nameField(scene, scene.query.get('name')),
    rememberBox(scene, view),
    html`<button type="submit" class="${passkey ? 'wide-button' : 'primary'}">${enroll.submit}</button>`,
  ];
  const content = html`${intro(heading)}
${passkey}
${scene.hasSeenAnotherSecret && notice({ tone: 'warning', text: enroll.scanAgain })}
<ol class="steps">
<li><h2>${enroll.scan}</h2>
<div class="scan">
<div class="qr" role="img" aria-label="${enroll.qrCode}">${drawing(encodeQr(view.otpauthUrl).svg())}</div>
<div>
<p class="hint">${enroll.typeInstead}</p>
<code class="secret" id="secret" translate="no">${view.secret.replace(/.{4}(?!$)/g, '$& ')}</code>
<a class="button" href="${view.otpauthUrl}">${icon('phone')}${enroll.openApp}</a>
</div>
</div></li>
<li><h2>${enroll.enterCode}</h2>
${actionForm(scene, 'confirm', fields)}</li>
</ol>`;
  return { title, content, footer: cancelForm(scene), wide: true };
}

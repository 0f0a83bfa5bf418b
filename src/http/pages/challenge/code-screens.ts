// The two screens that ask for a code.
import { encodeQr } from '../../../formats/qr.ts';
import type { CodePrompt, EnrollView, VerifyView } from '../../../services/challenges/views.ts';
import { supportLink } from '../endings.ts';
import { type Content, drawing, type Html, html } from '../html.ts';
import { icon } from '../icons.ts';
import type { Screen } from '../layout.ts';
import { codeField, intro, notice } from '../parts.ts';
import { detailList } from './detail-list.ts';
import { problemOf } from './problems.ts';
import { actionForm, nameField, type Scene } from './scene.ts';

function rememberBox({ language, query }: Scene, { rememberDays }: CodePrompt): Content {
  if (!rememberDays) return null;
  return html`<label class="check"><input type="checkbox" name="remember"${query.has('remember') && html` checked`}>${language.words.code.remember(rememberDays)}</label>`;
}

function cancelForm(scene: Scene): Html {
  return actionForm(
    scene,
    'cancel',
    html`<button type="submit" class="plain">${scene.language.words.cancel}</button>`,
  );
}

export function verifyScreen(scene: Scene, view: VerifyView): Screen {
  const { verify, approve, code } = scene.language.words;
  const { asksFor, details, hasRecoveryCodes } = view;
  const isForApp = asksFor === 'CODE';
  const isLocked = isForApp && view.locked;
  const { title, submit } = details ? approve : verify;
  const request = isLocked ? undefined : verify.leads[asksFor];
  const field = codeField({
    name: 'code',
    label: isForApp ? code.label : verify.labels[asksFor],
    hint: details ? request : isForApp && hasRecoveryCodes ? verify.recoveryHint : undefined,
    digitsOnly: isForApp && !hasRecoveryCodes,
    // The focus would scroll a phone past what is to be approved.
    autofocus: !details || scene.query.has('mistake'),
    problem: problemOf(scene, view),
  });
  return {
    title,
    content: [
      intro({
        icon: isLocked ? 'lock' : 'shield',
        title,
        lead: details ? approve.lead : request,
        who: scene.who,
      }),
      details && detailList(details),
      actionForm(scene, 'verify', [
        field,
        rememberBox(scene, view),
        html`<button type="submit" class="primary">${submit}</button>`,
      ]),
    ],
    footer: [cancelForm(scene), supportLink(scene.language, scene.supportUrl, 'plain')],
  };
}

export function enrollScreen(scene: Scene, view: EnrollView): Screen {
  const { enroll, code } = scene.language.words;
  const title = enroll.titles[view.reason];
  const problem = problemOf(scene, view);
  if (view.locked && problem) {
    const again = html`<a class="button primary" href="${scene.path}">${scene.language.words.tryAgain}</a>`;
    const content = [intro({ icon: 'lock', title, who: scene.who }), notice(problem), again];
    return { title, content, footer: cancelForm(scene) };
  }
  const fields = [
    // At first the focus would scroll a phone past the QR code.
    codeField({ name: 'code', label: code.label, digitsOnly: true, autofocus: Boolean(problem), problem }),
    (view.reason === 'add' || view.reason === 'replace') && nameField(scene, scene.query.get('name')),
    rememberBox(scene, view),
    html`<button type="submit" class="primary">${enroll.submit}</button>`,
  ];
  const content = html`${intro({ icon: 'phone', title, lead: enroll.leads[view.reason], who: scene.who })}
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

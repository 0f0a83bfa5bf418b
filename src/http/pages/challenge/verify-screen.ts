import type { VerifyView } from '../../../services/challenges/views.ts';
import { supportLink } from '../endings.ts';
import { type Html, html } from '../html.ts';
import type { Screen } from '../layout.ts';
import { codeField, intro, notice } from '../parts.ts';
import { detailList } from './detail-list.ts';
import { divider, passkeyForm } from './passkey-form.ts';
import { problemOf } from './problems.ts';
import { actionForm, cancelForm, rememberBox, type Scene } from './scene.ts';

type Typed = NonNullable<VerifyView['asksFor']>;

function codeForm(scene: Scene, view: VerifyView, asksFor: Typed, request: string | undefined): Html {
  const { verify, approve, code } = scene.language.words;
  const { details, hasRecoveryCodes, passkey } = view;
  const isForApp = asksFor === 'CODE';
  const isSecond = passkey !== null && passkey !== 'elsewhere';
  const recoveryHint = isForApp && hasRecoveryCodes && verify.recoveryHint;
  const field = codeField({
    name: 'code',
    label: isForApp ? code.label : verify.labels[asksFor],
    hint: [(details || isSecond) && request, !details && recoveryHint].filter(Boolean).join(' '),
    digitsOnly: isForApp && !hasRecoveryCodes,
    // The focus would scroll a phone past what is to be approved, and its keyboard would hide the passkey's button.
    autofocus: !(details || isSecond) || scene.query.has('mistake'),
    problem: problemOf(scene, view),
  });
  const { submit } = details ? approve : verify;
  const button = html`<button type="submit" class="${isSecond ? 'wide-button' : 'primary'}">${submit}</button>`;
  return actionForm(scene, 'verify', [field, rememberBox(scene, view), button]);
}

export function verifyScreen(scene: Scene, view: VerifyView): Screen {
  const { verify, approve, passkey } = scene.language.words;
  const { asksFor, details } = view;
  const prompt = view.passkey === 'elsewhere' ? null : view.passkey;
  const isLocked = asksFor === 'CODE' && view.locked;
  const { title } = details ? approve : verify;
  const request = asksFor && !isLocked ? verify.leads[asksFor] : undefined;
  return {
    title,
    content: [
      intro({
        icon: isLocked && !prompt ? 'lock' : 'shield',
        title,
        lead: details ? approve.lead : prompt ? passkey.lead : request,
        who: scene.who,
      }),
      details && detailList(details),
      view.passkey === 'elsewhere' &&
        notice({ tone: 'warning', text: `${passkey.problems.wrongAddress} ${passkey.otherWay}` }),
      !asksFor && scene.query.has('mistake') && notice({ tone: 'danger', text: passkey.onlyPasskey }),
      prompt &&
        passkeyForm(scene, {
          step: 'usePasskey',
          prompt,
          hasOtherWay: asksFor !== null,
          look: 'primary',
          fields: !asksFor && rememberBox(scene, view),
        }),
      prompt && asksFor && divider(scene),
      asksFor && codeForm(scene, view, asksFor, request),
    ],
    footer: [cancelForm(scene), supportLink(scene.language, scene.supportUrl, 'plain')],
  };
}

import type { RecoveryCodesView } from '../../../services/challenges/views.ts';
import { type Html, html } from '../html.ts';
import { icon } from '../icons.ts';
import type { Screen } from '../layout.ts';
import { copyButton, intro, notice } from '../parts.ts';
import { actionForm, type Scene } from './scene.ts';

const leadOf = ({ language: { words } }: Scene, demandsPasskey: boolean): string =>
  demandsPasskey ? words.passkey.codesLead : words.recovery.lead;

/** The file is inside the link, so saving it needs no script, and works after the challenge has ended. */
function downloadLink({ language, accountName, who }: Scene, codes: string[], lead: string): Html {
  const { recovery, manage } = language.words;
  const text = [
    [manage.recoveryCodes, accountName, who].filter(Boolean).join(' · '),
    lead,
    '',
    ...codes,
    '',
  ].join('\n');
  const stem = accountName.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  const file = [...stem, 'recovery-codes.txt'].join('-');
  return html`<a class="button" download="${file}" href="data:text/plain;charset=utf-8;base64,${Buffer.from(text).toString('base64')}">${icon('download')}${recovery.download}</a>`;
}

export function recoveryCodeList(scene: Scene, codes: string[], demandsPasskey: boolean): Html {
  const { words } = scene.language;
  return html`<div class="saving">
<ul class="codes" id="codes" translate="no">${codes.map((code) => html`<li>${code}</li>\n`)}</ul>
<div class="actions even">
${copyButton(words, 'codes')}
${downloadLink(scene, codes, leadOf(scene, demandsPasskey))}
<button type="button" data-print hidden>${icon('print')}${words.recovery.print}</button>
</div>
</div>`;
}

function continueForm(scene: Scene, setId?: string): Html {
  return actionForm(
    scene,
    'continue',
    html`<button type="submit" class="primary">${scene.language.words.continue}</button>`,
    setId,
  );
}

export function recoveryCodesScreen(scene: Scene, view: RecoveryCodesView): Screen {
  const { codes, setId, earlierSet, demandsPasskey } = view;
  const { title, warning, earlierSets } = scene.language.words.recovery;
  return {
    title,
    content: [
      intro({ icon: 'key', title, lead: leadOf(scene, demandsPasskey), who: scene.who }),
      earlierSet && notice({ tone: 'warning', text: earlierSets[earlierSet] }),
      recoveryCodeList(scene, codes, demandsPasskey),
      notice({ tone: 'warning', text: warning }),
      continueForm(scene, setId),
    ],
  };
}

export function fewRecoveryCodesScreen(scene: Scene, left: number): Screen {
  const { recovery } = scene.language.words;
  return {
    title: recovery.fewTitle,
    content: [
      intro({ icon: 'key', title: recovery.fewTitle, who: scene.who }),
      notice({ tone: 'warning', text: `${recovery.left(left)} ${recovery.makeMore}` }),
      continueForm(scene),
    ],
  };
}

export function unsavedCodesScreen(scene: Scene): Screen {
  const { unsavedTitle: title, unsaved, makeMore, haveThem } = scene.language.words.recovery;
  return {
    title,
    content: [
      intro({ icon: 'key', title, who: scene.who }),
      notice({ tone: 'warning', text: `${unsaved} ${makeMore}` }),
      continueForm(scene),
    ],
    footer: actionForm(scene, 'codesSaved', html`<button type="submit" class="plain">${haveThem}</button>`),
  };
}

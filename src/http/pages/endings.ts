// Screens with nothing to fill in. Each has a way on.
import { type Content, html } from './html.ts';
import type { Language } from './language.ts';
import type { Words } from './languages/en.ts';
import type { Screen } from './layout.ts';
import { type Intro, intro } from './parts.ts';

export type Ending = keyof Words['endings'];

interface Look extends Pick<Intro, 'icon' | 'tone'> {
  label: 'goBack' | 'continue' | 'tryAgain';
}

const LOOKS: Record<Ending, Look> = {
  expired: { icon: 'clock', tone: 'warning', label: 'goBack' },
  expiredWithCodes: { icon: 'key', tone: 'warning', label: 'goBack' },
  cancelled: { icon: 'alert', tone: 'warning', label: 'goBack' },
  suspended: { icon: 'lock', tone: 'danger', label: 'goBack' },
  noMethod: { icon: 'alert', tone: 'warning', label: 'goBack' },
  passkeyElsewhere: { icon: 'passkey', tone: 'warning', label: 'goBack' },
  noPass: { icon: 'key', tone: 'warning', label: 'goBack' },
  taken: { icon: 'browser', tone: 'warning', label: 'goBack' },
  finished: { icon: 'check', tone: 'success', label: 'continue' },
  noCookies: { icon: 'alert', tone: 'warning', label: 'tryAgain' },
  staleForm: { icon: 'alert', tone: 'warning', label: 'tryAgain' },
  broken: { icon: 'alert', tone: 'danger', label: 'tryAgain' },
};

/** Where nothing tells which application sent the visitor, `url` is null, and the script goes back in the history. */
export function endingScreen({ words }: Language, ending: Ending, url: string | null): Screen {
  const { label, ...look } = LOOKS[ending];
  return {
    title: words.endings[ending].title,
    content: [
      intro({ ...look, ...words.endings[ending] }),
      html`<a class="button primary" href="${url ?? '/'}"${!url && html` id="back"`}>${words[label]}</a>`,
    ],
  };
}

/** Beside the page, so that its challenge is still there when support has helped. */
export function supportLink({ words }: Language, supportUrl: string | null, look: string): Content {
  const isPage = supportUrl?.startsWith('http');
  return (
    supportUrl &&
    html`<a class="button ${look}" href="${supportUrl}"${isPage && html` target="_blank" rel="noreferrer"`}>${words.contactSupport}</a>`
  );
}

/** For what only support can change. */
export function helpScreen(
  language: Language,
  ending: Ending,
  backUrl: string,
  supportUrl: string | null,
): Screen {
  if (!supportUrl) return endingScreen(language, ending, backUrl);
  const { words } = language;
  const { label, ...look } = LOOKS[ending];
  return {
    title: words.endings[ending].title,
    content: [intro({ ...look, ...words.endings[ending] }), supportLink(language, supportUrl, 'primary')],
    footer: html`<a class="button plain" href="${backUrl}">${words[label]}</a>`,
  };
}

/** Seen for a moment at most, unless a phone wants a tap before it opens an app. */
export function leavingScreen({ words }: Language, url: string): Screen {
  return {
    title: words.leaving,
    head: html`<meta http-equiv="refresh" content="0; url=${url}">`,
    content: intro({ icon: 'shield', title: words.leaving }),
    footer: html`<a class="button" id="onward" href="${url}">${words.continue}</a>`,
  };
}

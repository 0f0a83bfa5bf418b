// The lines of an approval, drawn so that their digits stand in the order that the proof covers.
import type { Detail } from '../../../services/challenges/details.ts';
import { type Content, type Html, html } from '../html.ts';

const RIGHT_TO_LEFT =
  /[\u0590-\u08ff\u200f\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

/** Digits and Latin letters, with whatever stands between them that is no other letter. */
const LEFT_TO_RIGHT_RUN = /([\p{sc=Latin}\p{Nd}](?:[\p{sc=Latin}\P{L}]*[\p{sc=Latin}\p{Nd}])?)/u;

/** After a Hebrew name or an invisible mark, a browser would show the groups of an account number backward. */
function inOrder(text: string): Content {
  if (!RIGHT_TO_LEFT.test(text)) return text;
  const parts = text.replace(/\p{Bidi_Control}/gu, '').split(LEFT_TO_RIGHT_RUN);
  return parts.map((part, index) => (index % 2 === 1 ? html`<bdo dir="ltr">${part}</bdo>` : part));
}

export function detailList(details: Detail[]): Html {
  const lines = details.map(
    ({ label, value }) =>
      html`<div><dt><bdi>${inOrder(label)}</bdi></dt><dd><bdi>${inOrder(value)}</bdi></dd></div>\n`,
  );
  return html`<dl class="details" translate="no">${lines}</dl>`;
}

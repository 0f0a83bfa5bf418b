import { type Content, type Html, html } from './html.ts';
import { type IconName, icon } from './icons.ts';
import type { Words } from './languages/en.ts';

export type Tone = 'danger' | 'warning' | 'success';

export interface Intro {
  icon: IconName;
  tone?: Tone;
  title: string;
  lead?: string;
  /** Whose page this is. */
  who?: string;
}

export function intro({ icon: name, tone, title, lead, who }: Intro): Html {
  return html`<div class="intro">
<span class="emblem ${tone}">${icon(name)}</span>
<h1>${title}</h1>
${lead && html`<p>${lead}</p>`}
${who && html`<span class="who">${icon('person')}<bdi>${who}</bdi></span>`}
</div>`;
}

export interface Notice {
  tone: Tone;
  text: string;
}

/** With an `id`, a field can point to it. */
export function notice({ tone, text }: Notice, id?: string): Html {
  const isGood = tone === 'success';
  return html`<p class="notice ${tone}" role="${isGood ? 'status' : 'alert'}"${id && html` id="${id}"`}>${icon(isGood ? 'check' : 'alert')}<span>${text}</span></p>`;
}

export interface CodeField {
  name: string;
  label: string;
  hint?: string;
  /** A recovery code has letters, so only a field that takes none may ask for the number pad. */
  digitsOnly?: boolean;
  autofocus?: boolean;
  /** What was wrong with the last code. */
  problem?: Notice;
  /** The id of a notice elsewhere on the page. */
  describedBy?: string;
}

export function codeField(field: CodeField): Html {
  const { name, label, hint, digitsOnly, autofocus, problem } = field;
  const describedBy = [field.describedBy, problem && `${name}-problem`, hint && `${name}-hint`]
    .filter(Boolean)
    .join(' ');
  return html`${problem && notice(problem, `${name}-problem`)}
<div class="field">
<label for="${name}">${label}</label>
<input class="code" id="${name}" name="${name}" type="text" autocomplete="one-time-code" autocapitalize="none" autocorrect="off" spellcheck="false" enterkeyhint="go" dir="ltr" required${[
    digitsOnly && html` inputmode="numeric"`,
    autofocus && html` autofocus`,
    problem?.tone === 'danger' && html` aria-invalid="true"`,
    describedBy && html` aria-describedby="${describedBy}"`,
  ]}>
${hint && html`<p class="hint" id="${name}-hint">${hint}</p>`}
</div>`;
}

/** Without an `action`, it goes to the page's own address. `hidden` comes last, so that no gap opens above the rest. */
export function form(
  action: string | null,
  hidden: Record<string, string>,
  content: Content,
  method: 'get' | 'post' = 'post',
): Html {
  const fields = Object.entries(hidden).map(
    ([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`,
  );
  return html`<form method="${method}"${action && html` action="${action}"`}>${content}${fields}</form>`;
}

/** Hidden until the script finds a clipboard. */
export function copyButton({ copy, copied }: Words, sourceId: string): Html {
  return html`<button type="button" data-copy="${sourceId}" data-done="${copied}" hidden>${icon('copy')}<span aria-live="polite">${copy}</span></button>`;
}

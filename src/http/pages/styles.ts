import { paletteOf, SURFACES } from './palette.ts';

const INKS = {
  light: `--text: #171a21; --quiet: #565e6c; --edge: #e0e3e8; --field: #868e9b; --shadow: #171a2114;
    --danger: #b4232c; --danger-bg: #fdeeee; --warning: #6b4700; --warning-bg: #fdf4de;
    --success: #14663a; --success-bg: #e7f6ed`,
  dark: `--text: #eceef2; --quiet: #a4acb9; --edge: #2e333d; --field: #6f7887; --shadow: #0006;
    --danger: #ffa3a3; --danger-bg: #3a1d21; --warning: #f3d78f; --warning-bg: #352b12;
    --success: #8fdfb0; --success-bg: #14301f`,
};

function variables(brandColor: string | null, scheme: keyof typeof SURFACES): string {
  const colors = Object.entries({ ...SURFACES[scheme], ...paletteOf(brandColor, scheme) });
  return `:root { ${colors.map(([name, color]) => `--${name}: ${color};`).join(' ')} ${INKS[scheme]} }`;
}

const FRAME = `
:root { color-scheme: light dark; --mono: ui-monospace, "SF Mono", Menlo, Consolas, "Liberation Mono", monospace }
* { box-sizing: border-box }
[hidden] { display: none !important }
body { margin: 0; min-height: 100dvh; padding: clamp(1.5rem, 9vh, 6rem) 1rem 2rem; background: var(--page);
  color: var(--text); overflow-wrap: anywhere; -webkit-text-size-adjust: 100%;
  font: 1rem/1.5 -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Inter, "Noto Sans", Arial, sans-serif }
:lang(ja) { word-break: auto-phrase; line-break: strict }
body > * { max-width: 27rem; margin-inline: auto }
.wide > * { max-width: 35rem }
header { display: flex; align-items: center; justify-content: center; gap: .625rem; margin-bottom: 1.5rem;
  font-size: 1.125rem; font-weight: 650; line-height: 1.25; letter-spacing: -.01em }
header img { flex: none; height: 2.25rem; max-width: 9rem; object-fit: contain; border-radius: .5rem }
main { padding: 2rem; background: var(--card); border: 1px solid var(--edge); border-radius: 1rem;
  box-shadow: 0 1px 2px var(--shadow), 0 12px 32px -12px var(--shadow) }
main > * + *, form > * + * { margin-top: 1.25rem }
footer { display: flex; flex-wrap: wrap; justify-content: center; align-items: center; margin-top: 1rem; text-align: center }
footer form > * { margin: 0 }
:where(h1, h2, p, ul, ol) { margin: 0; padding: 0 }
h1 { font-size: 1.375rem; font-weight: 650; line-height: 1.25; letter-spacing: -.015em; text-wrap: balance }
h2 { font-size: 1rem; font-weight: 650 }
.icon { flex: none; width: 1.25rem; height: 1.25rem; fill: none; stroke: currentColor; stroke-width: 1.75;
  stroke-linecap: round; stroke-linejoin: round }
a { color: var(--accent) }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
.intro { display: grid; justify-items: center; gap: .5rem; text-align: center }
.intro p { color: var(--quiet); font-size: .9375rem; text-wrap: pretty }
.emblem { display: grid; place-items: center; width: 3rem; height: 3rem; margin-bottom: .375rem; border-radius: 50%;
  color: var(--accent); background: var(--inset); background: color-mix(in srgb, var(--accent) 12%, transparent) }
.emblem svg { width: 1.5rem; height: 1.5rem }
.who { display: inline-flex; align-items: center; gap: .375rem; padding: .1875rem .75rem .1875rem .5rem;
  border: 1px solid var(--edge); border-radius: 1rem; font-size: .875rem }
.who svg { width: 1rem; height: 1rem; color: var(--quiet) }
.hint { color: var(--quiet); font-size: .875rem }
.details { margin-bottom: 0; padding: .25rem 1rem; border-radius: .75rem; background: var(--inset) }
.details > div { padding: .625rem 0; overflow: hidden }
.details > div + div { border-top: 1px solid var(--edge) }
.details dt { color: var(--quiet); font-size: .875rem }
.details dd { margin: 0; font-size: 1.0625rem; font-weight: 600 }
.notice { display: flex; gap: .625rem; padding: .75rem .875rem; border-radius: .625rem; font-size: .9375rem; line-height: 1.4 }
.notice.danger, .emblem.danger { color: var(--danger); background: var(--danger-bg) }
.notice.warning, .emblem.warning { color: var(--warning); background: var(--warning-bg) }
.notice.success, .emblem.success { color: var(--success); background: var(--success-bg) }
`;

const CONTROLS = `
input, button { font: inherit }
.field { display: grid; gap: .375rem }
.field label { font-size: .9375rem; font-weight: 600 }
.field input { width: 100%; min-height: 2.875rem; padding: 0 .75rem; border: 1px solid var(--field);
  border-radius: .625rem; background: none; color: inherit }
.field input:focus-visible { outline-offset: -1px }
.field .code { min-height: 3.25rem; font: 1.125rem var(--mono); letter-spacing: .05em; text-align: center }
.field [aria-invalid] { border-color: var(--danger); outline-color: var(--danger) }
.check { display: flex; gap: .625rem; font-size: .9375rem; cursor: pointer }
.check input { flex: none; width: 1.125rem; height: 1.125rem; margin: .125rem 0 0; accent-color: var(--fill) }
button, .button { display: inline-flex; align-items: center; justify-content: center; gap: .375rem; min-height: 2.375rem;
  padding: .25rem .875rem; border: 1px solid var(--edge); border-radius: .625rem; background: var(--card); color: var(--text);
  font-size: .875rem; font-weight: 600; line-height: 1.25; text-decoration: none; overflow-wrap: normal; cursor: pointer }
button:hover, .button:hover { background: var(--inset) }
button svg, .button svg { width: 1rem; height: 1rem }
.primary { width: 100%; min-height: 2.875rem; border-color: transparent; background: var(--fill); color: var(--onFill); font-size: 1rem }
.primary:hover { background: var(--hover) }
.wide-button { width: 100%; min-height: 2.875rem; font-size: 1rem }
.primary#passkey svg { width: 1.25rem; height: 1.25rem }
#passkey:disabled { opacity: .6; cursor: progress }
form:has(> #passkey) { display: grid; gap: 1rem }
form:has(> #passkey) > * { margin: 0 }
section #passkey { justify-self: start }
.or { display: flex; align-items: center; gap: .75rem; color: var(--quiet); font-size: .875rem }
.or::before, .or::after { content: ""; flex: 1; border-top: 1px solid var(--edge) }
.risky { color: var(--danger) }
.primary.risky { background: #c22b33; color: #fff }
.primary.risky:hover { background: #a8222a }
.plain, .plain:hover { border-color: transparent; background: none; color: var(--quiet); font-size: .9375rem; font-weight: 500 }
.plain:hover { color: var(--text); text-decoration: underline }
.actions { display: flex; flex-wrap: wrap; gap: .5rem }
.actions.even > * { flex: auto; padding-inline: .5rem }
`;

const SECRETS = `
.steps { list-style: none; counter-reset: step }
.steps > li + li { margin-top: 1.5rem }
.steps > li > * + * { margin-top: .75rem }
.steps h2 { display: flex; gap: .625rem }
.steps h2::before { counter-increment: step; content: counter(step); flex: none; width: 1.5rem; height: 1.5rem;
  border-radius: 50%; background: var(--fill); color: var(--onFill); font-size: .8125rem; line-height: 1.5rem; text-align: center }
.scan { display: flex; align-items: center; gap: 1.25rem }
.qr { flex: none; width: 12.5rem; height: 12.5rem; border: 1px solid var(--edge); border-radius: .75rem; overflow: hidden;
  forced-color-adjust: none }
.qr svg { display: block }
.scan > .qr + div { display: grid; flex: 1; gap: .625rem }
.secret, .codes { padding: .625rem .75rem; border-radius: .625rem; background: var(--inset); font: .9375rem/1.6 var(--mono); text-align: center }
.secret { display: block; user-select: all; -webkit-user-select: all; text-wrap: balance }
.codes { padding: 1rem .25rem; list-style: none; line-height: 1.85; font-size: clamp(.8125rem, 4.3vw, .9375rem) }
main > section { padding-top: 1.25rem; border-top: 1px solid var(--edge) }
section > * + *, .saving > * + *, details > * + * { margin-top: .75rem }
.rows { list-style: none; border: 1px solid var(--edge); border-radius: .75rem }
.rows li { padding: .75rem }
.rows li + li { border-top: 1px solid var(--edge) }
.row { display: flex; flex-wrap: wrap; align-items: center; gap: .625rem .75rem }
.row form > * { margin: 0 }
summary { padding-block: .125rem; color: var(--accent); font-size: .875rem; font-weight: 600; cursor: pointer }
.row > svg { color: var(--quiet) }
.row > div { flex: 1 1 11rem; min-width: 0 }
.rows .row > div { flex-basis: 10rem }
.rows .row > .actions { flex: none }
.row strong { font-size: .9375rem; font-weight: 600 }
`;

const MEDIA = `
@media screen and (max-width: 30rem) {
  body { padding: 1.5rem 1.25rem; background: var(--card) }
  main { padding: 0; border: 0; box-shadow: none }
  .scan { flex-direction: column; align-items: stretch; gap: .75rem }
  .qr { align-self: center }
  .row > svg { display: none }
}
@media screen and (prefers-color-scheme: dark) {
  header img { padding: .1875rem; background: #fff }
}
@media print {
  :root { color-scheme: light }
  body { padding: 0; background: none }
  main { border: 0; box-shadow: none }
  form, footer, .actions, .emblem, .notice.success { display: none }
}
`;

/** Paper always gets the light colors. A logo keeps a white ground in the dark, since most are drawn for one. */
export function stylesFor(brandColor: string | null): string {
  const dark = `@media screen and (prefers-color-scheme: dark) { ${variables(brandColor, 'dark')} }`;
  return [variables(brandColor, 'light'), dark, FRAME, CONTROLS, SECRETS, MEDIA].join('\n');
}

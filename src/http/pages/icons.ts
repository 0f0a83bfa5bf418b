import { type Html, html } from './html.ts';

const RING = 'M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0';
const SHIELD = 'M12 3l7.5 2.75v5.75c0 4.5-3 7.75-7.5 9.5c-4.5-1.75-7.5-5-7.5-9.5v-5.75z';

/** Strokes on a grid of 24. */
const PATHS = {
  alert: `${RING}M12 7.5v5.25M12 16.25v.01`,
  browser:
    'M5 4.5h14a2 2 0 0 1 2 2v11a2 2 0 0 1-2 2h-14a2 2 0 0 1-2-2v-11a2 2 0 0 1 2-2zM3 9.5h18M6.5 7v.01M9.5 7v.01',
  check: `${RING}M8.25 12.25l2.5 2.5l5-5.25`,
  clock: `${RING}M12 7v5l3.25 2`,
  copy: 'M11 9h8a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2h-8a2 2 0 0 1-2-2v-8a2 2 0 0 1 2-2zM5 15a2 2 0 0 1-2-2v-8a2 2 0 0 1 2-2h8a2 2 0 0 1 2 2',
  download: 'M12 3.5v12M7 10.5l5 5l5-5M4 20.5h16',
  key: 'M3 16a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0M10.75 12.75l9.25-9.25M17 6.5l3 3M14 9.5l2 2',
  lock: 'M7 10.5h10a2 2 0 0 1 2 2v6a2 2 0 0 1-2 2h-10a2 2 0 0 1-2-2v-6a2 2 0 0 1 2-2zM8 10.5v-3a4 4 0 0 1 8 0v3M12 14.5v2',
  passkey:
    'M5.5 7.5a3.75 3.75 0 1 0 7.5 0a3.75 3.75 0 1 0-7.5 0M2.5 20.5a6.75 6 0 0 1 10.5-5M15.5 12a2.75 2.75 0 1 0 5.5 0a2.75 2.75 0 1 0-5.5 0M18.25 14.75v6.25M18.25 18.5h2.25',
  person: 'M8 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M4.5 20.5a7.5 6 0 0 1 15 0',
  phone:
    'M8.5 2.5h7a2.5 2.5 0 0 1 2.5 2.5v14a2.5 2.5 0 0 1-2.5 2.5h-7a2.5 2.5 0 0 1-2.5-2.5v-14a2.5 2.5 0 0 1 2.5-2.5zM11 18h2',
  plus: 'M12 5v14M5 12h14',
  print: 'M7 8.5v-5h10v5M7 17h-3.5v-6.5a2 2 0 0 1 2-2h13a2 2 0 0 1 2 2v6.5h-3.5M7 14h10v6.5h-10z',
  shield: `${SHIELD}M9 12l2.25 2.25l3.75-4.25`,
} as const;

export type IconName = keyof typeof PATHS;

export function icon(name: IconName): Html {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${PATHS[name]}"/></svg>`;
}

export const FAVICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="${SHIELD}" fill="#868e9b"/></svg>`;

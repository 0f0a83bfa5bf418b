// When a browser is let in without a code.
import type { Answer, Client, Policy, RememberedBrowser } from '../state.ts';
import { secondsAfter } from '../throttle.ts';
import { horizonOf } from '../time.ts';

const MAX_BROWSERS = 20;

const DAY_SECONDS = 86_400;

export const endOfRemembering = (start: Date, { rememberDays }: Policy): Date =>
  secondsAfter(start, rememberDays * DAY_SECONDS);

/** A reusable code may have been overheard, so it earns nothing that outlasts it. Nor does a pass. */
export function earnsToken({ outcome, byPass }: Answer, client: Client, policy: Policy): boolean {
  return outcome === 'VALID' && !byPass && !client.reusableCodes && policy.rememberDays > 0;
}

/** Whether the token has not ended. `admitsBrowser` says whether it lets the user in. */
export function isRemembered(browser: RememberedBrowser, client: Client, policy: Policy, now: Date): boolean {
  return (
    browser.clientUuid === client.id &&
    browser.generation === client.generation &&
    policy.rememberDays > 0 &&
    browser.createdAt <= horizonOf(now) &&
    now < browser.expiresAt &&
    now < endOfRemembering(browser.createdAt, policy)
  );
}

/** Those that go when one more comes: all that have ended, and at the cap the one that was idle longest. */
export function displaced(
  browsers: RememberedBrowser[],
  client: Client,
  policy: Policy,
  now: Date,
): RememberedBrowser[] {
  const seenAt = ({ lastUsedAt, createdAt }: RememberedBrowser): number =>
    (lastUsedAt ?? createdAt).getTime();
  const staying = browsers
    .filter((browser) => isRemembered(browser, client, policy, now))
    .toSorted((a, b) => seenAt(b) - seenAt(a))
    .slice(0, MAX_BROWSERS - 1);
  return browsers.filter((browser) => !staying.includes(browser));
}

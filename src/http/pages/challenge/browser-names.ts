import Bowser from 'bowser';
import type { Words } from '../languages/en.ts';

/** For any other browser the library quotes the header, in which a stranger may have written anything. */
const KNOWN_BROWSERS = Object.values(Bowser.BROWSER_MAP);

const shorten = (name: string): string =>
  name.replace(/^Microsoft | for Android$/, '').replace('Chrome OS', 'ChromeOS');

/** Just enough for people to tell their own browsers apart. */
export function nameBrowser({ manage }: Words, userAgent: string | null): string {
  const { browser, os, platform } = Bowser.parse(userAgent || '-');
  if (!browser.name || !KNOWN_BROWSERS.includes(browser.name)) return manage.unknownBrowser;
  const system = (os.name === 'iOS' && platform.model) || os.name;
  return system ? manage.browserOn(shorten(browser.name), shorten(system)) : shorten(browser.name);
}

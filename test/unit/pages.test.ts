import axe from 'axe-core';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { nameBrowser } from '../../src/http/pages/challenge/browser-names.ts';
import { html } from '../../src/http/pages/html.ts';
import { relativeTime } from '../../src/http/pages/language.ts';
import { en } from '../../src/http/pages/languages/en.ts';
import { paletteOf, SURFACES } from '../../src/http/pages/palette.ts';

test('a parser reads any text back from a template, in content and in attributes', () => {
  const hostile = fc.string({ unit: fc.constantFrom(...'<>&"\'/;#= a', '&amp;', '<b>', '$&') });
  const property = fc.property(hostile, (text) => {
    const parser = new SaxesParser();
    const read = { tags: [], text: '' };
    parser.on('opentag', ({ attributes }) => read.tags.push({ ...attributes }));
    parser.on('text', (part) => (read.text += part));
    parser.write(`${html`<p a="${text}" b='${text}'>${[text, false, null, html`${text}`]}</p>`}`).close();
    expect(read).toEqual({ tags: [{ a: text, b: text }], text: text + text });
  });
  fc.assert(property, { seed: 14 });
});

test('any brand color gives the contrast that axe-core asks for', () => {
  const { Color, getContrast } = axe.commons.color;
  const contrast = (...colors: string[]) => getContrast(...colors.map((hex) => new Color().parseString(hex)));
  const color = fc
    .uint8Array({ minLength: 3, maxLength: 3 })
    .map((bytes) => `#${Buffer.from(bytes).toString('hex')}`);
  const property = fc.property(color, (brand) => {
    for (const [scheme, surfaces] of Object.entries(SURFACES)) {
      const { fill, hover, onFill, accent } = paletteOf(brand, scheme);
      const pairs = [
        [fill, onFill],
        [hover, onFill],
        ...Object.values(surfaces).map((surface) => [surface, accent]),
      ];
      for (const pair of pairs) expect(contrast(...pair)).toBeGreaterThanOrEqual(4.5);
    }
  });
  fc.assert(property, {
    seed: 14,
    numRuns: 300,
    examples: [['#000000'], ['#ffffff'], ['#777777'], ['#ffff00']],
  });
  expect(paletteOf('#0b5fff', 'light').fill).toBe('#0b5fff');
});

test.each([
  [1, 'in 1 second'],
  [61, 'in 2 minutes'],
  [3600, 'in 1 hour'],
  [-90, '1 minute ago'],
  [-400 * 86_400, '1 year ago'],
])('%i seconds are "%s"', (seconds, said) => {
  expect(relativeTime({ tag: 'en', words: en }, seconds)).toBe(said);
});

test.each([
  [
    'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/126.0.0.0 Safari/537.36 Edg/126.0.0.0',
    'Edge on Windows',
  ],
  [
    'Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 Chrome/126.0.0.0 Mobile Safari/537.36',
    'Chrome on Android',
  ],
  [
    'Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Version/17.5 Mobile/15E148 Safari/604.1',
    'Safari on iPhone',
  ],
  [
    'Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 SamsungBrowser/25.0 Chrome/121.0.0.0 Mobile Safari/537.36',
    'Samsung Internet on Android',
  ],
  ['Mozilla/5.0 (X11; CrOS x86_64 14541.0.0) Chrome/126.0.0.0 Safari/537.36', 'Chrome on ChromeOS'],
  ['Your own phone, do not remove/1.0 (Windows NT 10.0)', 'Unknown browser'],
  ['', 'Unknown browser'],
  [null, 'Unknown browser'],
])('%s is called %s', (userAgent, name) => {
  expect(nameBrowser(en, userAgent)).toBe(name);
});

import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { openDashboard, XSS } from '../support/dashboard.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const browser = useBrowser();

const LOGO = PNG.sync.write(new PNG({ width: 600, height: 48 }));
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><circle r="20"/></svg>';

async function open() {
  const dashboard = await openDashboard(server, browser);
  const { page } = dashboard;
  return {
    ...dashboard,
    choose: (content) =>
      page
        .getByLabel('Logo', { exact: true })
        .setInputFiles({ name: 'logo.png', mimeType: 'image/png', buffer: Buffer.from(content) }),
    logoWidth: () => page.getByAltText('The present logo').evaluate((image) => image.naturalWidth),
  };
}

test('the name, the color and the logo are set, kept and taken back', async () => {
  const { page, tickgate, signIn, click, submit, see, audit, choose, logoWidth } = await open();
  const supportUrl = 'mailto:help@example.com';
  const stored = () => expect.poll(() => tickgate.branding(), { timeout: 15_000 });
  await signIn('/settings');
  await choose(LOGO);
  await submit({ 'Name on the pages': XSS, Color: ' 0B5FFF ', 'Support link': supportUrl }, 'Save branding');
  await see('Branding saved');
  const logo = `data:image/png;base64,${LOGO.toString('base64')}`;
  await stored().toEqual({ name: XSS, color: '#0b5fff', logo, supportUrl });
  await expect.poll(logoWidth).toBe(600);
  await audit();

  await page.reload();
  expect(await page.getByLabel('Color').inputValue()).toBe('#0b5fff');
  await submit({ 'Name on the pages': 'Acme' }, 'Save branding');
  await see('Branding saved');
  await stored().toEqual({ name: 'Acme', color: '#0b5fff', logo, supportUrl });

  await choose(SVG);
  await click('Save branding');
  await expect.poll(logoWidth).toBe(40);

  await click('Remove logo');
  await see('The logo is removed when you save.');
  await submit({ 'Name on the pages': '', Color: '', 'Support link': '' }, 'Save branding');
  await stored().toEqual({ name: null, color: null, logo: null, supportUrl: null });
});

test('a bad color or logo is named beside its field, and nothing is saved', async () => {
  const { tickgate, signIn, submit, see, audit, choose } = await open();
  await signIn('/settings');
  await submit({ 'Name on the pages': 'Acme', Color: 'blueish' }, 'Save branding');
  await see('Color must be a hexadecimal color');
  for (const [content, problem] of [
    ['Just words', 'Logo must be a PNG, JPEG or WebP picture'],
    [LOGO.subarray(0, 60), 'Logo is cut off or damaged'],
    ['', 'Logo is an empty file'],
    [Buffer.alloc(3_000_000), 'Logo must be at most 100 kB'],
  ]) {
    await choose(content);
    await submit({ Color: '#0b5fff' }, 'Save branding');
    await see(problem);
  }
  await audit();
  expect(await tickgate.branding()).toEqual({ name: null, color: null, logo: null, supportUrl: null });
});

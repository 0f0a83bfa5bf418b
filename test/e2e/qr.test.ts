import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { useBrowser } from '../support/browser.ts';
import { VALIDATE } from '../support/codes.ts';
import { createTestDatabase } from '../support/database.ts';
import { run } from '../support/processes.ts';
import { decodeQr, readPng } from '../support/qr.ts';
import { startTestServer, type TestServer } from '../support/server.ts';

const REGISTER = `mutation ($input: RegisterClientInput!) {
  registerClient(input: $input) { otpauthUrl qrDataUrl qrSvg }
}`;

const INPUTS = [
  { clientId: 'SHA1', issuer: 'Acme', label: 'alice@example.com' },
  { clientId: 'SHA256', issuer: 'A&B + C', label: 'bob #1?', algorithm: 'SHA256', digits: 8 },
  { clientId: 'non-ASCII names', issuer: 'Bücher 東京', label: 'Алиса 🔑', algorithm: 'SHA512', period: 60 },
  { clientId: 'the longest names', issuer: 'i'.repeat(240), label: 'l'.repeat(120), algorithm: 'SHA512' },
];

const browser = useBrowser();

/** What an app would show, knowing only the scanned text. */
async function oathtoolCode(scanned, time) {
  const { secret, algorithm = 'SHA1', digits = 6, period = 30 } = Object.fromEntries(scanned.searchParams);
  const flags = [`--totp=${algorithm}`, `--digits=${digits}`, `--time-step-size=${period}s`];
  return (await run('.', 'oathtool', [...flags, `--now=@${Math.floor(time / 1000)}`, '-b', secret])).trim();
}

describe.each(['postgres', 'pglite'])('on %s', (kind) => {
  let server: TestServer;
  beforeAll(async () => {
    server = await startTestServer({ database: await createTestDatabase(kind) });
  });
  afterAll(() => server?.close().finally(server.database.drop));

  test.each(INPUTS)('the PNG gives a secret whose oathtool code is accepted: $clientId', async (input) => {
    const { otpauthUrl, qrDataUrl } = await server.ask(REGISTER, { input });
    const text = decodeQr(qrDataUrl);
    expect(text).toBe(otpauthUrl);
    const scanned = new URL(text);
    expect(decodeURIComponent(scanned.pathname)).toBe(`/${input.issuer}:${input.label}`);
    expect(scanned.searchParams.get('issuer')).toBe(input.issuer);

    const attempt = { clientId: input.clientId, code: await oathtoolCode(scanned, server.clock.now()) };
    expect((await server.ask(VALIDATE, { input: attempt })).outcome).toBe('VALID');
  });

  test('the PNG is opaque black on white, with four modules of margin', async () => {
    const { qrDataUrl } = await server.ask(REGISTER, { input: { clientId: 'margin' } });
    const { data, width, height } = readPng(qrDataUrl);
    const pixels = data.toString('hex').match(/.{8}/g);
    expect(new Set(pixels)).toEqual(new Set(['ffffffff', '000000ff']));

    const dark = pixels.flatMap((pixel, index) => (pixel === '000000ff' ? index : []));
    // The first dark run is the top of a finder pattern, seven modules wide.
    const moduleSize = (pixels.indexOf('ffffffff', dark[0]) - dark[0]) / 7;
    const gapToEdge = (index) => {
      const [x, y] = [index % width, Math.floor(index / width)];
      return Math.min(x, y, width - 1 - x, height - 1 - y);
    };
    expect(dark.reduce((least, index) => Math.min(least, gapToEdge(index)), width)).toBe(4 * moduleSize);
  });

  test('the SVG scans on a black page', async () => {
    const { otpauthUrl, qrSvg } = await server.ask(REGISTER, { input: { ...INPUTS[2], clientId: 'svg' } });
    const { page } = await browser.newPage();
    await page.setContent(`<body style="background: black"><div style="width: 500px">${qrSvg}</div>`);
    expect(decodeQr(await page.screenshot())).toBe(otpauthUrl);
  });
});

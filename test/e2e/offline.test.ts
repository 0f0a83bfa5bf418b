import { readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { RFC_SECRET } from '../support/codes.ts';
import { emptyFolder, run, tickgate } from '../support/processes.ts';
import { decodeQr } from '../support/qr.ts';

/** This step's code and the one before, since a step may end between two commands. */
async function oathtoolCodes(...args) {
  const now = `@${Math.floor(Date.now() / 1000) - 30}`;
  return (await run('.', 'oathtool', ['-b', '-w', '1', '--now', now, ...args])).split(/(?<=\n)/);
}

test("generate writes a private image of the printed secret, whose code is oathtool's", async () => {
  const cwd = await emptyFolder();
  const image = join(cwd, 'qr.png');
  await writeFile(image, 'old', { mode: 0o644 });
  const { stdout } = await tickgate(['generate', 'al@example.com'], { cwd, env: { ISSUER: 'Acme Co' } });
  const secret = /^Secret: (\w{32})$/m.exec(stdout)[1];
  const url = decodeQr(await readFile(image));
  expect(url).toContain(`otpauth://totp/Acme%20Co:al%40example.com?secret=${secret}&`);
  expect(stdout).toContain('▄');
  expect((await stat(image)).mode & 0o777).toBe(0o600);

  const code = await tickgate(['code'], { input: Buffer.from(`\ufeff${url}\r\n`, 'utf16le') });
  expect(await oathtoolCodes('--totp', secret)).toContain(code.stdout);
});

test('code takes a secret with parameters, or an HOTP counter', async () => {
  const totp = await tickgate(['code', RFC_SECRET.toLowerCase(), '--algorithm', 'sha-256', '--digits', '8']);
  expect(await oathtoolCodes('--totp=sha256', '-d', '8', RFC_SECRET)).toContain(totp.stdout);
  const hotp = await tickgate(['code', '--counter', '0', '--secret-encoding', 'text'], {
    input: '12345678901234567890\n',
  });
  expect(hotp.stdout).toBe('755224\n');
});

test.each([
  [['code', 'GEZDGNBVGY3TQ0JQ'], /character 14 is a zero/],
  [['code'], /at least 10 bytes/],
  [['generate', 'al', '-i', 'a:b'], /colon/],
  [['generate', 'al', '-o', 'missing/qr.png'], /folder does not exist/],
])('%j fails with one line and prints no secret', async (args, reason) => {
  const { code, stdout, stderr } = await tickgate(args, { cwd: await emptyFolder() });
  expect([code, stdout, stderr.split('\n').length]).toEqual([1, '', 2]);
  expect(stderr).toMatch(reason);
});

import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { decodeFile } from '../../../sdk/src/decode-file.ts';
import { encodeQr } from '../../../src/formats/qr.ts';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { FILES, RFC_HEX as H } from '../../support/import-files.ts';
import { clean, mapped, readInput } from '../../support/read-import.ts';

test("privacyIDEA's export is read, and what it lacks is reported", async () => {
  const lines = [
    `alice@corp, TOTP0001, ${H}, totp, 8, 60`,
    `"n/a"," 12345678901234567890"," ${S}"," totp"," 6"," 30"`,
    `bob@corp, OATH0002, ${'ab'.repeat(32)}, hotp, 6`,
    `eve@corp, TOTP0003, ${'ab'.repeat(28)}, totp, 6, 30`,
  ];
  const content = `${lines.join('\n')}\n`;
  expect((await readInput({ content })).rejected).toMatch(/no counter.*--column ignore=counter/);
  expect(await readInput({ content, ...mapped({ ignore: 'counter' }) })).toMatchObject({
    format: 'PRIVACYIDEA',
    rows: [
      { clientId: 'alice@corp', name: 'TOTP0001', secret: H, type: 'TOTP', digits: 8, period: 60 },
      { clientId: '12345678901234567890', secret: H },
      { clientId: 'bob@corp', type: 'HOTP', algorithm: 'SHA256' },
    ],
    rejected: expect.stringContaining('SHA224'),
    assumedDefaults: expect.arrayContaining(['algorithm SHA256 for a seed of 32 bytes']),
  });
  expect(await readInput({ content: `alice,${H}\nbob,${'ab'.repeat(48)}\n` })).toMatchObject({
    rows: [{ clientId: 'alice', type: 'HOTP' }],
    rejected: expect.stringContaining('SHA384'),
    assumedDefaults: expect.arrayContaining(['type HOTP']),
  });
});

test("Authelia's export is read, in any length", async () => {
  const entry = (name, secret = btoa(S)) => `    - created_at: 2024-03-01T10:00:00Z
      last_used_at: null
      username: "${name}"
      issuer: example.com
      algorithm: SHA512
      digits: 8
      period: 45
      secret: ${secret}\n`;
  const names = Array.from({ length: 500 }, (_, at) => `00${at}`);
  const content = `# yaml-language-server: $schema=x\n\ntotp_configurations:\n${names.map((name) => entry(name)).join('')}${entry('eve', S)}`;
  expect(await readInput({ content })).toMatchObject({
    format: 'AUTHELIA',
    rows: names.map((clientId) => ({ clientId, secret: H, algorithm: 'SHA512', digits: 8, period: 45 })),
    rejected: expect.stringContaining('base64 of a base32 text'),
    ignoredColumns: ['created_at', 'last_used_at'],
  });
});

test("the gate's file is read, and a bad entry costs only itself", async () => {
  const content = `---\n- username: no # a name\n  secret: ${S}\n  digits: 8\n- username: "x\n  secret: ${S}\n- {secret: ${S}, username: 007}\n`;
  expect(await readInput({ content })).toMatchObject({
    format: 'GATE_USERS',
    rows: [
      { row: 2, clientId: 'no', secret: H },
      { row: 7, clientId: '007', secret: H },
    ],
    rejected: expect.stringContaining('not valid YAML'),
    ignoredColumns: ['digits'],
  });
});

describe('.google_authenticator', () => {
  const file = (...lines) => ({ content: `${[S, ...lines].join('\n')}\n`, user: 'alice' });

  test('its options and scratch codes are used', async () => {
    const lines = [
      '" RATE_LIMIT 3 30 1700000000',
      '" DISALLOW_REUSE 28333333 28333332',
      '" STEP_SIZE 60',
      '" TOTP_AUTH',
    ];
    expect(await readInput(file(...lines, '11112222', '33334444'))).toMatchObject({
      ...clean({
        clientId: 'alice',
        secret: H,
        period: 60,
        counter: 28_333_334,
        recoveryCodes: ['11112222', '33334444'],
      }),
      ignoredColumns: ['RATE_LIMIT'],
    });
    expect(await readInput(file('" TOTP_AUTH', '" HOTP_COUNTER 7'))).toMatchObject(
      clean({ type: 'HOTP', counter: 7 }),
    );
    expect((await readInput(file('" TOTP_AUTH', '" TIME_SKEW -4'))).rows).toMatchObject([{ driftSteps: -4 }]);
  });

  test('a secret that the module does not use stays out', async () => {
    expect(await readInput(file('" TOTP_AUTH', '" OTP_DISABLED'))).toMatchObject({
      rows: [],
      rejected: expect.stringContaining('OTP_DISABLED'),
    });
    expect(await readInput(file('" WINDOW_SIZE 3'))).toMatchObject({
      rows: [],
      rejected: expect.stringContaining('not in use'),
    });
  });

  test('it is one named user, and no other file takes a name', async () => {
    await expect(readInput({ ...file('" TOTP_AUTH'), user: null })).rejects.toThrow('--user');
    await expect(readInput(file('" TOTP_AUTH', S, '" TOTP_AUTH'))).rejects.toThrow('second secret on line 3');
    await expect(readInput({ content: FILES.CSV, user: 'alice' })).rejects.toThrow('names its users');
  });
});

test.each([
  ['PNG image', encodeQr(`otpauth://totp/a?secret=${S}`).png()],
  ['is an image', encodeQr('a').svg()],
  ['JPEG image', Buffer.from('ffd8ffe000104a46494600010100', 'hex')],
  ['PDF', '%PDF-1.7\n'],
  ['encrypted with PGP', '-----BEGIN PGP MESSAGE-----\n\nhQEMA\n'],
  ['encrypted with PGP', Buffer.from('8c0d04090302c3a9f1a07be2', 'hex')],
  ['encrypted with PGP', Buffer.from('85020c03c3a9f1a07be2', 'hex')],
  ['XLSX', 'PK\x03\x04\x14\0'],
  ['compressed', gzipSync(FILES.CSV)],
  ['database', 'SQLite format 3\0\x10\0'],
  ['web page', '<!DOCTYPE html><html>'],
  ['Markdown fence', `\`\`\`json\n${FILES.JSON}\`\`\`\n`],
  ['draft of PSKC', '<KeyContainer><Device><Key KeyId="1"/></Device></KeyContainer>'],
  ['goes on after its end', FILES.PSKC + FILES.PSKC],
  ["privacyIDEA's YAML", `- serial: T1\n  otpkey: '${H}'\n`],
])('a file that cannot be imported is named: %s', async (message, bytes) => {
  await expect(async () => readInput({ content: decodeFile(Buffer.from(bytes)) })).rejects.toThrow(message);
});

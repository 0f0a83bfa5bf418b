import { describe, expect, test } from 'vitest';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { RFC_HEX } from '../../support/import-files.ts';
import { readImport as read, saying } from '../../support/read-import.ts';

const KEY = '12345678901234567890';
const T = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';
const PLAIN = 'al TOTP SHA1 6 30';

describe('rows that are not in use', () => {
  const withCell = (name: string, cell: string) => read(`user,${name},secret\nal,${cell},${S}`);
  const YES = [
    'true',
    'TRUE',
    't',
    '1',
    '-1',
    'Y',
    'yes',
    'on',
    '\x01',
    "b'1'",
    'WAHR',
    '2024-05-01 10:00:00',
    '2024/05/01',
    '1 May 2024',
  ];
  const NO = ['false', 'False', 'f', '0', 'N', 'no', 'off', '\\0', 'FALSCH', '', 'NULL', '\\N', '0000-00-00'];

  test.each([
    ...['confirmed', 'device_active', 'MFA Enabled', 'two_factor_confirmed_at', 'otp_required_for_login'].map(
      (name) => [name, YES, NO],
    ),
    ...['totp_disabled', 'isDeleted', 'revoked_at', 'token_inactive'].map((name) => [name, NO, YES]),
    ['status', ['verified', 'ACTIVE'], ['unverified', 'pending', 'revoked', '']],
  ])('%s', async (name, kept, dropped) => {
    for (const cell of kept) expect((await withCell(name, cell)).tokens, cell).toEqual([PLAIN]);
    for (const cell of [...dropped, 'perhaps', '2']) {
      expect(await withCell(name, cell), cell).toMatchObject({
        tokens: [],
        rejected: saying(`Left out: "${name}"`),
      });
    }
  });

  test.each([false, 0, 'false', null, {}, [], [false], { value: false }])(
    'the JSON value %j is no yes',
    async (enabled) => {
      expect((await read([{ user: 'al', secret: S, totp_enabled: enabled }])).tokens).toEqual([]);
    },
  );

  test('a row that is commented out gives its user nothing', async () => {
    expect(await read(`issuer,user,secret\n#Acme,bo,${T}\nAcme,al,${S}`)).toMatchObject({
      tokens: [PLAIN],
      rejected: saying('commented out'),
    });
    expect((await read(`user,secret\n#bo,${T}`)).rejected).toEqual(saying('commented out'));
    expect((await read(`id,user,secret\n#1,bo,${T}`)).rejected).toEqual(saying('commented out'));
    expect((await read(`#,user,secret\n#1,al,${S}`)).tokens).toEqual([PLAIN]);
  });
});

describe('URLs', () => {
  const url = `otpauth://totp/Initech:al?secret=${S}&digits=8`;

  test.each([
    `name,secret,url\nal,${S},${url}`,
    `name,secret,url\nal,${RFC_HEX},${url}`,
    `name,secret,digits,provisioning_uri\nal,${S.toLowerCase()},8.0,${url}`,
    `user,secret\nal,${url}`,
    `otpauth_url,user\n${url},al`,
    `otpauth_url;enabled\n${url};1\n${url};0`,
    [{ user: 'al', login: { totp: url } }],
    [{ uri: url }],
  ])('in or beside the secret %#', async (file) => {
    expect(await read(file)).toMatchObject({ tokens: ['al TOTP SHA1 8 30'], keys: [KEY] });
  });

  test.each([
    [`${T},`, 'secret differs'],
    [`${S},6`, 'digits differs'],
  ])('a conflict rejects the row', async (cells, message) => {
    expect((await read(`user,secret,digits,url\nal,${cells},${url}`)).rejected).toEqual(saying(message));
  });

  test('other addresses are ignored', async () => {
    expect(await read(`user,secret,url\nal,${S},https://example.com`)).toMatchObject({
      tokens: [PLAIN],
      ignoredColumns: ['url'],
    });
  });
});

describe('values', () => {
  test.each(['NULL', '\\N', '1E+12', '2.6E+12', '#N/A'])('the id %s is rejected', async (id) => {
    expect(await read(`user,secret\n${id},${S}`)).toMatchObject({
      tokens: [],
      rejected: [expect.any(String)],
    });
  });

  test.each(['NULL', 'None', 'undefined', '1E+12'])('the id "%s" in JSON is rejected', async (user) => {
    expect((await read([{ user, secret: S }])).rejected).toEqual(saying('missing value'));
  });

  test.each([
    ['2030-01-31 12:00:00+00', 0],
    ['2030-01-31T12:00:00+0000', 0],
    ['2030-01-31 17:30:00.000000 +05:30', 0],
    ['2030-01-31 07:00-05', 0],
    ['2030-01-31 12:00:00 UTC', 0],
    ['1896091200', 0],
    ['1896091200000', 0],
    ['2030-01-31 12:00:00', 1],
  ])('the expiry %s', async (cell, warned) => {
    const { rows, warnings } = await read(`user,secret,expires_at\nal,${S},${cell}`);
    expect([rows[0].expiresAt, warnings.length]).toEqual([new Date('2030-01-31T12:00:00Z'), warned]);
  });

  test.each([
    ['expiry', '01/02/2030', 'must be a time'],
    ['expiry', '2030-02-30T00:00:00Z', 'must be a time'],
    ['valid_until', '2020-01-31', 'in the future'],
    ['t0', '1000', 'must be 0'],
  ])('%s %s is rejected', async (name, cell, message) => {
    expect((await read(`user,secret,${name}\nal,${S},${cell}`)).rejected).toEqual(saying(message));
  });

  const codesOf = async (file) => {
    const { written, warnings } = await read(file);
    return [written[0].recoveryCodes, warnings];
  };
  const inCell = (cell: string) => `user,secret,otp_backup_codes\nal,${S},"${cell.replaceAll('"', '""')}"`;
  const inJson = (recoveryCodes) => [{ user: 'al', secret: S, recoveryCodes }];

  test.each(
    [
      ...['A B', 'A,B', 'A; B', 'A\nB', '["A","B"]', '{A,B}', "['A', 'B']", '---\n- A\n- B\n'].map((list) =>
        inCell(list.replace('A', '01112222').replace('B', '33334444')),
      ),
      `user,secret,recovery_code_1,recovery_code_2\nal,${S},01112222,33334444`,
    ]
      .map((file) => [file])
      .concat([
        [inJson(['01112222', 33334444])],
        [
          inJson([
            { code: '01112222' },
            { code: '55556666', used: true },
            { code: '33334444', used_at: null },
          ]),
        ],
      ]),
  )('recovery codes %#', async (file) => {
    expect(await codesOf(file)).toEqual([['01112222', '33334444'], []]);
  });

  test.each([
    [inCell(`{$2a$12$${'ab.d'.repeat(13)}}`), 'hashed'],
    [inCell('0f'.repeat(32)), 'hashed'],
    [inJson({ '11112222': true }), 'not known'],
    [inJson([{ code: '11112222', spent: true }]), 'not known'],
  ])('recovery codes that cannot be used %#', async (file, message) => {
    expect(await codesOf(file)).toEqual([[], saying(message)]);
  });
});

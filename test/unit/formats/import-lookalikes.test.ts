// The same fault under other names: each file here would let the wrong person in, or keep the right one out.
import { expect, test } from 'vitest';
import { readFileRows } from '../../../src/formats/import/read-file.ts';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { RFC_HEX as H } from '../../support/import-files.ts';
import { T } from '../../support/importer.ts';
import { judgeFile, mapped, readImport, saying } from '../../support/read-import.ts';

const LONG = `${S}${T.slice(0, 19)}A`;
const lines = (text: string) => text.replaceAll(' / ', '\n');
const twoRows = (column, one, other) =>
  lines(`username,${column},secret / js,${one},${S} / js,${other},${T}`);
const under = (list) =>
  JSON.stringify({
    [list]: [S, T].map((secret, at) => ({ name: `no ${at}`, users: [{ username: 'js', secret }] })),
  });

test.each([
  twoRows('Vorname', 'Jan', 'Jana'),
  twoRows('Abteilung', 'Kauf', 'Lager'),
  twoRows('indirizzo', 'a@example.com', 'b@example.com'),
  under('tenants'),
  under('schools'),
])('two people stay apart in %j', async (file) => {
  expect((await readImport(file)).rejected).toEqual(saying('different people', 'different people'));
});

test.each([
  twoRows('user_label', 'one', 'two'),
  twoRows('Seriennummer', 1, 2),
  twoRows('display_name', 'iPhone', 'My iPad'),
])('one person has two devices in %j', async (file) => expect((await readImport(file)).rows).toHaveLength(2));

test.each([
  ['nsAccountLock', 'TRUE', 'FALSE'],
  ['userAccountControl', '514', '66048'],
  ['pwdAccountLockedTime', '000001010000Z', ''],
  ['accountNonLocked', 'false', 'true'],
  ['prohibit_login', 'true', 'false'],
  ['block', '1', '0'],
  ['suspended_till', '2099-01-01', '2001-01-01'],
  ['can_login', 'false', 'true'],
  ['gesperrt', 'ja', 'nein'],
  ['aktiv', '0', '1'],
  ['state', 'ldap_blocked', 'active'],
])('%s of %j locks, and of %j does not', async (column, blocked, free) => {
  const { locked, rows } = await readImport(
    lines(`user,totp_secret,${column} / ann,${S},${blocked} / bo,${T},${free}`),
  );
  expect([locked, rows.length]).toEqual([['ann'], 2]);
});

test.each([
  lines(`user,secret,recovery_code,used_at / ann,${S},55556670,2020-01-01 / ann,${S},77778880,`),
  lines(`user,secret,backup_code,is_used / ann,${S},55556670,true / ann,${S},77778880,false`),
  lines(`user,secret,recovery_code,last_used_at / ann,${S},77778880,2020-01-01`),
  [{ email: 'ann', mfa_factors: [{ totp: { secret: S } }, { recovery_code: { code: '77778880' } }] }],
  [
    {
      user: 'ann',
      factors: [
        { secret: S },
        ...['55556670', '77778880'].map((code, at) => ({ type: 'backup', code, used: !at })),
      ],
    },
  ],
])('only the unused recovery code comes from %j', async (file) => {
  expect((await readImport(file)).rows[0].recoveryCodes).toEqual(['77778880']);
});

test('a secret in a second list is not passed over, and other lists are', async () => {
  const file = {
    tags: ['a'],
    users: [{ user: 'ann', secret: S }],
    roles: [{ name: 'x' }],
    admins: [{ user: 'bo', secret: T }],
  };
  expect(await readImport(file)).toMatchObject({
    rows: [{ clientId: 'ann' }],
    rejected: saying('a file of its own'),
  });
});

const unfinished = (text: string) =>
  judgeFile(readFileRows([lines(text)]), { issuer: 'Acme', now: new Date() });

test.each([
  `t1,${H},totp,6,30 / t2,${H}`,
  `user,secret,period / ann,${S},30 / bo,${T},3`,
  ...['&algo', '&digits=', '&period=3'].map(
    (end) => `otpauth://totp/a?secret=${S} / otpauth://totp/b?secret=${T}${end}`,
  ),
  `totp_configurations: / - username: a /   secret: ${btoa(LONG)} / - username: b /   secret: ${btoa(LONG).slice(0, 32)}`,
])('the last row of %j is cut off', async (file) => {
  expect(await unfinished(file)).toMatchObject({
    rows: [{}],
    rejected: [{ message: expect.stringContaining('cut off') }],
  });
});

test('a last secret is compared only with those of its own algorithm', async () => {
  expect((await unfinished(`user,algorithm,secret / ann,SHA256,${LONG} / bo,SHA1,${S}`)).rows).toHaveLength(
    2,
  );
});

test('a column of token ids shows that the rows are hardware tokens', async () => {
  const long = await readImport(
    lines(`Token ID,Seed,Period / 1,${LONG},30`),
    mapped({ clientId: 'Token ID' }),
  );
  expect(long.rejected).toEqual(saying('names no algorithm'));
  const expiring = await readImport(lines(`user,token_id,secret,expiry / ann,1,${S},2030-01-01T00:00:00Z`));
  expect(expiring.rows).toMatchObject([{ expiresAt: null }]);
});

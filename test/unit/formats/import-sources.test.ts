import { expect, test } from 'vitest';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { FILES, RFC_HEX } from '../../support/import-files.ts';
import { mapped, readImport as read, saying } from '../../support/read-import.ts';

const KEY = '12345678901234567890';

test("Microsoft Graph's tokens, alone and in a bulk request", async () => {
  const token = {
    serialNumber: 'T1',
    model: 'C200',
    secretKey: S,
    timeIntervalInSeconds: 60,
    hashFunction: 'hmacsha256',
  };
  for (const file of [token, [token], { '@context': '#$delta', value: [{ '@contentId': '1', ...token }] }]) {
    expect(await read(file)).toMatchObject({ tokens: ['T1 TOTP SHA256 6 60'], keys: [KEY] });
  }
});

test("Entra's doubled apostrophe, and a secret that is as long as one for SHA256", async () => {
  const header = 'upn,serial number,secret key,time interval,manufacturer,model';
  expect(
    await read(`${header}\no''neil@example.com,1,${S},60,Acme,K\nbo,2,${S}${S.slice(0, 19)}A,30,Acme,K`),
  ).toMatchObject({
    tokens: ["o'neil@example.com TOTP SHA1 6 60"],
    rejected: saying('SHA256'),
    ignoredColumns: ['manufacturer', 'model'],
  });
  expect((await read(`user,secret\no''neil,${S}`)).rows[0].clientId).toBe("o''neil");
});

test('Auth0', async () => {
  const [totp, phone] = [{ totp: { secret: S } }, { phone: { value: '+15555550100' } }];
  const users = [
    { email: 'al@example.com', name: 'Al', email_verified: false, mfa_factors: [phone, totp] },
    { email: 'bo@example.com', blocked: true, mfa_factors: [totp] },
    { email: 'cy@example.com', mfa_factors: [phone] },
    { email: 'di@example.com' },
  ];
  for (const file of [users, users.map((user) => JSON.stringify(user)).join('\n')]) {
    expect(await read(file)).toMatchObject({
      format: 'AUTH0',
      tokens: ['al@example.com TOTP SHA1 6 30', 'bo@example.com TOTP SHA1 6 30'],
      keys: [KEY, KEY],
      locked: ['bo@example.com'],
      rejected: saying('other kinds'),
      ignoredColumns: ['mfa_factors.phone.value', 'name', 'email_verified'],
    });
  }
  const both = [{ user_id: '17', email: 'al@example.com', mfa_factors: [totp] }];
  expect((await read(both, mapped({ clientId: 'email' }))).rows[0].clientId).toBe('al@example.com');
});

test("django-otp's dumpdata", async () => {
  const entry = (model: string, pk: number, fields: object) => ({ model, pk, fields });
  const device = (user: string, more: object = {}) => ({
    user: [user],
    name: 'default',
    confirmed: true,
    key: RFC_HEX,
    digits: 6,
    tolerance: 1,
    ...more,
  });
  const totp = (user: string, more: object = {}) =>
    entry('otp_totp.totpdevice', 1, device(user, { step: 30, t0: 0, drift: 0, last_t: -1, ...more }));
  const { format, tokens, keys, rejected, locked, written } = await read([
    entry('otp_static.statictoken', 1, { device: 4, token: 'abcd2345' }),
    totp('al', { step: 60, digits: 8, drift: -2 }),
    totp('bo', { confirmed: false }),
    totp('cy', { t0: 15 }),
    totp('di'),
    entry('otp_hotp.hotpdevice', 1, device('ed', { counter: 0 })),
    entry('otp_static.staticdevice', 4, { user: ['al'], name: 'backup', confirmed: true }),
    entry('otp_static.staticdevice', 5, { user: ['ed'], name: 'backup', confirmed: false }),
    entry('otp_static.statictoken', 2, { device: 5, token: 'efgh6723' }),
    entry('auth.user', 9, { username: 'di', password: '!', is_active: false }),
  ]);
  expect({ format, tokens, keys, rejected, locked }).toEqual({
    format: 'DJANGO_OTP',
    tokens: ['al TOTP SHA1 8 60', 'di TOTP SHA1 6 30', 'ed HOTP SHA1 6 0'],
    keys: [KEY, KEY, KEY],
    rejected: saying('unconfirmed', 't0'),
    locked: ['di'],
  });
  expect(
    written.flatMap(({ clientId, recoveryCodes = [] }) => recoveryCodes.map((code) => [clientId, code])),
  ).toEqual([['al', 'abcd2345']]);

  expect(await read([totp('', { user: 7 })], mapped({ secret: 'fields.key' }))).toMatchObject({
    tokens: ['7 TOTP SHA1 6 30'],
    keys: [KEY],
    assumedDefaults: saying('--natural-foreign'),
  });
});

test('2FAS', async () => {
  const service = (name: string, otp: object) => ({ name, secret: S, otp, order: { position: 0 } });
  const services = [
    service('Mail', { account: 'al', digits: 8, period: 60, algorithm: 'SHA512', tokenType: 'TOTP' }),
    service('VPN', { label: 'bo', counter: 3, tokenType: 'HOTP' }),
    service('Wiki', { counter: 0 }),
    service('Games', { account: 'cy', digits: 5, tokenType: 'STEAM' }),
  ];
  expect(await read({ services, groups: [], schemaVersion: 4 })).toMatchObject({
    format: 'TWOFAS',
    tokens: ['al TOTP SHA512 8 60', 'bo HOTP SHA1 6 3', 'Wiki TOTP SHA1 6 30'],
    rejected: saying('Steam'),
  });
  await expect(read({ services: [], servicesEncrypted: 'YQ==:Yg==:Yw==' })).rejects.toThrow('encrypted 2FAS');
});

test("Keycloak's disabled users are locked, and its hashed recovery codes are warned of", async () => {
  const realm = JSON.parse(FILES.KEYCLOAK);
  const [first, second] = realm.users.filter(({ credentials }) => credentials?.length);
  first.credentials.push({ type: 'recovery-authn-codes', secretData: '{"codes":[]}' });
  second.enabled = false;
  expect(await read(realm)).toMatchObject({
    locked: ['bob'],
    warnings: saying('hashed'),
    rejected: [],
  });
});

test('a table without a header is reported with its format, and the type that was assumed', async () => {
  expect(await read(`al,${RFC_HEX}`)).toMatchObject({
    format: 'PRIVACYIDEA',
    assumedDefaults: expect.arrayContaining(['type HOTP']),
  });
});

test.each([
  ['Markdown', `\`\`\`json\n${FILES.JSON}\`\`\``],
  ['below a comment', `// Users\n${FILES.JSON}`],
  ['no comma after', `[{"user":"al","secret":"${S}"},]`],
])('JSON with something more is refused with the cause: %s', async (message, file) => {
  await expect(read(file)).rejects.toThrow(message);
});

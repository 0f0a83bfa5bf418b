// A row goes in only if its user's next code will work, and no code that is spent.
import { expect, test } from 'vitest';
import { encodeSecret } from '../../../src/rules/otp/secret.ts';
import { codeOf, RFC_SECRET as S } from '../../support/codes.ts';
import { RFC_HEX as H } from '../../support/import-files.ts';
import { newImporter, T } from '../../support/importer.ts';
import { mapped } from '../../support/read-import.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { openSignup: true } });

const step = () => Math.floor(server.clock.now().getTime() / 30_000);
const entry = (model: string, fields: object, pk = 1) => ({ model, pk, fields });
const django = (more: object, model = 'otp_totp.totpdevice') =>
  entry(model, { user: ['al'], key: H, confirmed: true, ...more });
const USER = entry('auth.user', { username: 'al', password: '!', is_active: true });
const LONG = Buffer.alloc(32, 0x9c);
const TEXT = 'tB4mXqZr2LpWc7NvHd5K';

test.each([
  [`user,secret / al,${'9c'.repeat(72)}`, 'likely encrypted', { secretEncoding: 'HEX' }],
  [`user,secret_hex / al,${'9c'.repeat(72)}`, 'likely encrypted', { secretEncoding: 'HEX' }],
  [`al,${'9c'.repeat(72)},totp`, 'likely encrypted', { secretEncoding: 'HEX' }],
  [[django({ key: '9c'.repeat(72) })], 'likely encrypted', { secretEncoding: 'HEX' }],
  [`user,secret / al,${TEXT}`, 'mixed case', { secretEncoding: 'TEXT' }],
  [[{ user: 'al', secret: 'abcdef23'.repeat(5) }], 'looks like hex', { secretEncoding: 'HEX' }],
  [`user,serial,secret / al,7,${encodeSecret(LONG)}`, 'SHA256', { tokenAlgorithm: 'SHA256' }],
  [`user,serial,secret_hex / al,7,${'9c'.repeat(64)}`, 'SHA512', { tokenAlgorithm: 'SHA512' }],
  [`user,serial,secret,expiry / al,7,${S},2001-01-01`, 'new token', mapped({ ignore: 'expiry' })],
  [`user,manufacturer,secret / al,Acme,${encodeSecret(LONG)}`, 'SHA256', { tokenAlgorithm: 'SHA1' }],
  [
    [USER, entry('shop.factor', { user: 1, data: { secret: S } })],
    'secret=fields.data.secret',
    { format: 'JSON', ...mapped({ secret: 'fields.data.secret' }) },
  ],
  [`user,totp_secret,counter / al,${S},7`, 'has a counter', mapped({ ignore: 'counter' })],
  [`user,secret,drift / al,${S},9000`, 'drift must', mapped({ ignore: 'drift' })],
  [[django({ last_t: 9e9 })], 'lastStep must', mapped({ ignore: 'fields.last_t' })],
  [`HOTP/T30 al 1234 ${H}`, 'ignore=PIN', mapped({ ignore: 'PIN' })],
  [
    [USER, entry('shop.profile', { user: 1, otp_secret: S })],
    'secret=fields.otp_secret',
    { format: 'JSON', ...mapped({ secret: 'fields.otp_secret' }) },
  ],
])('%j is rejected, with a way on that works', async (file, cause, way) => {
  const { run } = await newImporter(server);
  expect(await run(file)).toMatchObject({
    imported: 0,
    usersWithoutFactor: 1,
    reasons: expect.stringContaining(cause),
  });
  expect(await run(file, way)).toMatchObject({ imported: 1 });
});

test.each([
  ['7001,H,60', 'period=60'],
  ['7001,H,,8,60', 'digits=8&period=60'],
  ['7001;H;8;30;SHA256', 'digits=8&algorithm=SHA256'],
])("the message for the vendor's row %s shows the mapping that reads it", async (line, parameters) => {
  const { run, outcomeOf } = await newImporter(server);
  const file = line.replace('H', H);
  const { reasons } = await run(file);
  expect(reasons).toContain('--secret-encoding hex');
  const columns = [...reasons.matchAll(/--column (\w+)=(\d+)/g)].map(([, meaning, name]) => ({
    meaning,
    name,
  }));
  await run(file, { columns, secretEncoding: 'HEX' });
  expect(
    await outcomeOf('7001', codeOf(`otpauth://totp/a?secret=${S}&${parameters}`, server.clock.now())),
  ).toBe('VALID');
});

test.each([
  [`user,serial,secret,expires_at / al,7,${S},2999-01-01`],
  [`user,secret,token_expiry / al,${S},2999-01-01`],
  [`user,secret,expires_at / al,${S},2998-01-01 / al,${T},2999-01-01`],
  [[{ user: 'al', factors: [{ secret: S, expiresAt: '2999-01-01' }] }]],
])("a token's expiry does not become its client's: %j", async (file) => {
  const { run, tickgate } = await newImporter(server);
  await run(file);
  expect(await tickgate.client({ clientId: 'al' })).toMatchObject({ expiresAt: null });
});

test.each([
  [`user,secret,drift / al,${S},4`],
  [`user,secret,timeShift / al,${S},118.6`],
  [[django({ drift: 4 })]],
])('a drift is kept, also for a client that is there already: %j', async (file) => {
  for (const earlier of [[], [{ user: 'al', secret: S }]]) {
    const { run, outcome } = await newImporter(server);
    await run(earlier);
    await run(file);
    expect(await outcome('al', S, 4)).toBe('VALID');
  }
});

test('what the old system has accepted is spent, also when a later file says so', async () => {
  const { run, outcome, outcomeOf } = await newImporter(server);
  await run([django({ last_t: step() - 1 })]);
  expect(await outcome('al', S, -1)).toBe('REPLAYED');
  await run(`user,otp_secret,consumed_timestep / al,${S},${step()}`);
  await run([django({ last_t: -1 })]);
  expect([await outcome('al', S), await outcome('al', S, 1)]).toEqual(['REPLAYED', 'VALID']);

  const hotp = (counter) => codeOf(`otpauth://hotp/a?secret=${S}&counter=0`, server.clock.now(), counter);
  await run(`user,secret,counter / bo,${S},0 / bo,${S},3`);
  expect(await outcomeOf('bo', hotp(2))).toBe('REPLAYED');
  await run(`user,secret,counter / bo,${S},500`);
  expect([await outcomeOf('bo', hotp(499)), await outcomeOf('bo', hotp(500))]).toEqual(['REPLAYED', 'VALID']);
});

test.each([
  [`al@corp, T1, ${H}, totp, None, None`, 'al@corp'],
  [`# version: 2 / None, None, None, T1, ${H}, totp, 6, None`, 'T1'],
  [`user,secret,digits,period,counter / al,${S},None,None,None`, 'al'],
  [
    {
      realm: 'a',
      federatedUsers: [
        {
          id: 'f:8d1c:ad:al',
          credentials: [
            { type: 'otp', secretData: '{"value":"12345678901234567890"}', credentialData: '{}' },
          ],
        },
      ],
    },
    'ad:al',
  ],
])('%j signs its user in', async (file, clientId) => {
  const { run, outcome } = await newImporter(server);
  await run(file);
  expect(await outcome(clientId, S)).toBe('VALID');
});

const CODES = ['11112222'];
const allauth = (type: string, data: object) => entry('mfa.authenticator', { user: ['al'], type, data });
const authentik = 'authentik_stages_authenticator_';

test.each([
  [[{ user: 'al', factors: [{ secret: S }, { recovery_codes: CODES }] }]],
  [
    [
      {
        user: 'al',
        methods: [
          { id: 1, type: 'backup', codes: CODES },
          { id: 2, type: 'totp', secret: S },
        ],
      },
    ],
  ],
  [[{ user: 'al', factors: [{ secret: S }], spare: [{ backupCodes: CODES }] }]],
  [[{ email: 'al', mfa_factors: [{ totp: { secret: S } }, { recovery_code: CODES[0] }] }]],
  [`user,secret,recovery_codes / al,,${CODES} / al,${S},`],
  [[USER, allauth('recovery_codes', { migrated_codes: CODES }), allauth('totp', { secret: S })]],
  [
    [
      entry(`${authentik}static.statictoken`, { device: 1, token: CODES[0] }),
      entry(`${authentik}static.staticdevice`, { user: ['al'], confirmed: true }),
      entry(`${authentik}totp.authenticatortotpstage`, { digits: 6 }),
      entry('authtoken.token', { user: ['al'], key: H }),
      django({ step: 30, t0: 0, digits: 6, last_t: -1 }, `${authentik}totp.totpdevice`),
    ],
  ],
])('the secret and the recovery codes both come along: %j', async (file) => {
  const { run, outcome, outcomeOf } = await newImporter(server);
  expect(await run(file)).toMatchObject({ imported: 1, rejected: [], warnings: [] });
  expect([await outcome('al', S), await outcomeOf('al', CODES[0])]).toEqual(['VALID', 'VALID']);
});

test("allauth's computed recovery codes are warned of, and its security keys are counted", async () => {
  const { run } = await newImporter(server);
  const key = entry('mfa.authenticator', { user: ['bo'], type: 'webauthn', data: {} });
  expect(
    await run([allauth('totp', { secret: S }), allauth('recovery_codes', { seed: H }), key]),
  ).toMatchObject({
    imported: 1,
    usersWithoutFactor: 1,
    warnings: [{ message: expect.stringContaining('Give the user new ones') }],
  });
});

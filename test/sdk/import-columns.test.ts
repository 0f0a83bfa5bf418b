import { afterAll, expect, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { codeOf, RFC_TIME, RFC_SECRET as S } from '../support/codes.ts';
import { mapped } from '../support/read-import.ts';
import { createClock, startTestServer } from '../support/server.ts';

const ABANDONED = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';

const server = await startTestServer({ clock: createClock(RFC_TIME) });
afterAll(() => server.close());
const tickgate = createTickgate({ url: server.url, apiKey: (await server.createTenant()).apiKey });

const outcome = async (clientId, code) => (await tickgate.validateCode({ clientId, code })).outcome;

test('the verified secret and the recovery codes sign in, and the abandoned secret does not', async () => {
  const content = `user_id,status,totp_secret,totp_digits,recovery_codes,team
u1,verified,${S},8,11112222 33334444,red
u1,unverified,${ABANDONED},6,55556666,red
`;
  expect(await tickgate.importClients({ content })).toEqual({
    format: 'CSV',
    ignoredColumns: ['team'],
    assumedDefaults: ['type TOTP', 'algorithm SHA1', 'period 30', 'secretEncoding BASE32'],
    imported: 1,
    unchanged: 0,
    rejected: [
      { row: 3, clientId: 'u1', message: expect.stringContaining('as unverified'), withoutFactor: false },
    ],
    clients: 1,
    usersWithoutFactor: 0,
    warnings: [],
  });
  expect(await outcome('u1', '07081804')).toBe('VALID');
  expect(await outcome('u1', '33334444')).toBe('VALID');
  for (const code of [codeOf(`otpauth://totp/u1?secret=${ABANDONED}`, server.clock.now()), '55556666']) {
    expect(await outcome('u1', code)).not.toBe('VALID');
  }
});

test('a file without a known secret is refused with its columns, and imported once they are mapped', async () => {
  const content = JSON.stringify([{ fields: { owner: 'u2', k: S, digits: 8 } }]);
  const error = await tickgate.importClients({ content }).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'BAD_USER_INPUT', field: 'columns' });
  expect(error.message).toContain('Its columns are: fields.owner, fields.k, fields.digits.');
  await tickgate.importClients({ content, ...mapped({ secret: 'fields.k', clientId: 'fields.owner' }) });
  expect(await outcome('u2', '07081804')).toBe('VALID');
});

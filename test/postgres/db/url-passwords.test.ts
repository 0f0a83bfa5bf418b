import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openPostgres } from '../../../src/db/drivers/postgres.ts';
import { tickgate } from '../../support/processes.ts';
import { runSql } from '../../support/sql.ts';
import { startTlsPostgres } from '../../support/tls-postgres.ts';

let postgres: Awaited<ReturnType<typeof startTlsPostgres>>;
let place: string;

beforeAll(async () => {
  postgres = await startTlsPostgres();
  place = `127.0.0.1:${postgres.port}/postgres`;
});
afterAll(() => postgres?.destroy());

const setPassword = (password: string) => runSql(postgres.url, `alter role scram password $$${password}$$`);
const open = (url: string) =>
  openPostgres(url).then(
    ({ close, warnings }) => close().then(() => ['connected', ...warnings].join(' ')),
    ({ message }) => message,
  );

// Whatever a wrong reading would take for a host is this test's own server, and "zq" marks the rest.
test.each([
  'scram:zq#zq@PLACE',
  '127.0.0.1:PORT?zq@PLACE',
  '127.0.0.1:PORT/zq@PLACE',
  '127.0.0.1:PORT#zq@PLACE',
  '127.0.0.1:PORT?zq=zq@PLACE',
  '127.0.0.1:PORT?user=zq@PLACE',
  '127.0.0.1:PORT/zq?zq=zq@PLACE',
  'scram:zq@127.0.0.1:PORT/zq@PLACE',
  'scram:zq@127.0.0.1:PORT?zq@PLACE',
  ':PORT/zq:zq@PLACE',
  'scram%3Azq%40127.0.0.1:PORT/postgres?hostaddr=127.0.0.1',
  'scram@PLACE?password=zq#zq',
  'scram@PLACE?password=zq&zq',
  'scram@PLACE?sslpassword=zq&zq',
])('%s is refused with the advice to percent-encode, and is not quoted', async (text) => {
  const url = `postgres://${text.replace('PLACE', place).replace('PORT', `${postgres.port}`)}`;
  const message = await open(url);
  expect(message).toMatch(/^DATABASE_URL must .*percent-encode/);
  expect(message).not.toContain('zq');
});

test('the command line gives the same advice', async () => {
  const env = {
    DATABASE_URL: `postgres://127.0.0.1:${postgres.port}/zq@${place}`,
    TICKGATE_MASTER_KEY: randomBytes(32).toString('base64'),
    PORT: '0',
  };
  for (const command of [['serve'], ['account', 'list']]) {
    const { code, stderr } = await tickgate(command, { env });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^(?!.*zq).*percent-encode.*%23/)]);
  }
});

test.each(['a@b@c', 'a b', 'a:b', '100%', 'a%zz', 'pä€%', '[a],b', 'a&b=c+d', 'a\\"\''])(
  'the password %s works as it is, and percent-encoded',
  async (password) => {
    await setPassword(password);
    for (const written of [password, encodeURIComponent(password)]) {
      expect(await open(`postgres://scram:${written}@${place}`)).toMatch(/^connected/);
    }
  },
);

test.each(['zq#zq', '12?zq', '12/zq', 'zq%41', 'zq%ff'])(
  'the password %s works once it is encoded',
  async (password) => {
    await setPassword(password);
    expect(await open(`postgres://scram:${encodeURIComponent(password)}@${place}`)).toMatch(/^connected/);
  },
);

test.each(['zq%41', 'zq%ff'])(
  '%s reads as an escape, so the failed login says to percent-encode',
  async (password) => {
    await setPassword(password);
    expect(await open(`postgres://scram:${password}@${place}`)).toMatch(
      /^(?!.*zq).*failed.*percent-encode.*%25/,
    );
  },
);

test("a parameter's value may hold an @", async () => {
  await setPassword('a@b');
  expect(await open(`postgres://${place}?user=scram&password=a@b&application_name=me@work`)).toMatch(
    /^connected/,
  );
});

test('what may be the rest of a password is not named as an unknown parameter', async () => {
  for (const password of ['zq', 'another']) {
    await setPassword(password);
    expect(await open(`postgres://scram@${place}?password=zq&zq=zq`)).toMatch(/^(?!.*zq).*is ignored.*%26/);
  }
});

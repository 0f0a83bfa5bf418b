import { expect, test } from 'vitest';
import { EXPORT_FORMATS } from '../../../src/formats/export-formats.ts';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { newImporter, T } from '../../support/importer.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

test.each(Object.entries(EXPORT_FORMATS))(
  '%s tells a suspension from a lock',
  async (name, { header, row, footer }) => {
    const [source, target] = [await newImporter(server), await newImporter(server)];
    const reason = '=HYPERLINK("x"), "stolen"; ticket 7';
    await source.run(`user,secret / al,${S} / bo,${T}`);
    await source.tickgate.updatePolicy({ throttleAfter: 3, lockAfter: 3 });
    for (const _guess of [1, 2, 3]) await source.outcome('bo', S);
    await source.tickgate.suspendClient({ clientId: 'al', reason });
    const file = header + (await source.tickgate.exportClients()).rows.map(row).join('') + footer;
    if (name === 'csv') expect(file).not.toMatch(/[,;"]=HYPERLINK/);

    await target.run(file);
    expect((await target.tickgate.clients()).nodes).toMatchObject([
      {
        status: 'LOCKED',
        suspension: { reason: name === 'otpauth' ? 'Blocked in an imported file' : reason },
      },
      { status: 'LOCKED', suspension: null },
    ]);
    await target.tickgate.unlockClient({ clientId: 'bo' });
    expect((await target.run(file)).warnings.at(-1).message).toContain('unlocked here');
    expect(await target.outcome('bo', T)).toBe('VALID');
  },
);

test('an export names the clients that have no authenticator', async () => {
  const { run, tickgate } = await newImporter(server);
  await run(`user,secret / al,${S} / bo,${T}`);
  await tickgate.createRecoveryPass({ clientId: 'al', reason: 'Lost phone' });
  await tickgate.suspendClient({ clientId: 'cy', reason: 'Has left' });
  expect(await tickgate.exportClients()).toMatchObject({
    rows: [{ clientId: 'bo' }],
    incomplete: [{ clientId: 'al' }, { clientId: 'cy', message: expect.stringContaining('suspended') }],
  });
});

test('no file brings back the phone that a pass ended, or ends a suspension', async () => {
  const { run, tickgate, outcome } = await newImporter(server);
  await tickgate.suspendClient({ clientId: 'bo', reason: 'Before the move' });
  const file = `user,secret,blocked / al,${S},no / bo,${T},no`;
  expect((await run(file)).imported).toBe(2);
  await tickgate.createRecoveryPass({ clientId: 'al', reason: 'Lost phone' });
  expect((await run(file, { restoreRemoved: true })).imported).toBe(0);
  expect([await outcome('al', S), await outcome('bo', T)]).toEqual(['MALFORMED', 'LOCKED']);
  await tickgate.resumeClient({ clientId: 'bo' });
  expect(await outcome('bo', T)).toBe('VALID');
});

test.each([
  ['has no secret any more', '', async () => {}],
  [
    'has a secret that was rotated here',
    S,
    (tickgate) => tickgate.rotateSecret({ clientId: 'al', qr: false }),
  ],
])('a later row of a blocked user suspends the client, though it %s', async (_why, secret, change) => {
  const { run, tickgate } = await newImporter(server);
  await run(`user,secret,email / al,${S},al@example.com`);
  await change(tickgate);
  const suspension = async () => (await tickgate.client({ clientId: 'al' })).suspension;
  const file = (email) => `user,secret,email,blocked,suspension reason / al,${secret},${email},1,Fraud`;
  await run(file('namesake@example.com'));
  expect(await suspension()).toBeNull();

  const report = await run(file('al@example.com'));
  expect(report).toMatchObject({
    imported: 0,
    warnings: [{ clientId: 'al', message: expect.stringContaining('suspended') }],
  });
  expect((await suspension()).reason).toBe('Fraud');
  await tickgate.resumeClient({ clientId: 'al' });
  await run(file('al@example.com'));
  expect(await suspension()).toBeNull();
});

test.each(
  [
    'user,secret,blocked / al,,true',
    'user,secret,blocked / al,not a secret!,true',
    `user,secret,totp_enabled,blocked / al,${S},false,true`,
    [{ email: 'al', blocked: true, mfa_factors: [{ phone: { value: '+15555550100' } }] }],
    { realm: 'a', users: [{ username: 'al', enabled: false, credentials: [{ type: 'password' }] }] },
  ].map((file) => [file]),
)('a blocked user without a usable secret is suspended too, once: %j', async (file) => {
  const { run, tickgate } = await newImporter(server);
  const options = file.realm ? { format: 'KEYCLOAK' } : {};
  const isAuth0 = Array.isArray(file);
  const whole = isAuth0 ? [...file, { email: 'bo', mfa_factors: [{ totp: { secret: T } }] }] : file;
  expect(await run(whole, options)).toMatchObject({ usersWithoutFactor: 0, rejected: [{ clientId: 'al' }] });
  expect(await tickgate.client({ clientId: 'al' })).toMatchObject({
    status: 'LOCKED',
    enrolled: true,
    authenticators: [],
  });
  await tickgate.resumeClient({ clientId: 'al' });
  expect((await run(whole, options)).warnings[0].message).toContain('Nobody is suspended');
  expect(await tickgate.client({ clientId: 'al' })).toBeNull();
});

test('a blocked row brings back no id that was erased or renamed, and makes no client of a slipped secret', async () => {
  const { run, tickgate } = await newImporter(server);
  await run(`user,secret / al,${S} / bo,${T}`);
  await tickgate.eraseClient({ clientId: 'al' });
  await tickgate.changeClientId({ clientId: 'bo', newClientId: 'robert' });
  const { warnings } = await run(`user,secret,blocked / al,,1 / bo,${T},1 / ${S},,1`);
  expect(
    warnings.map(({ clientId, message }) => [clientId, message.endsWith('Nobody is suspended.')]),
  ).toEqual([
    ['al', true],
    ['bo', true],
  ]);
  expect((await tickgate.clients()).nodes).toMatchObject([{ clientId: 'robert', suspension: null }]);
});

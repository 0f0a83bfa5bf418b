import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EXPORT_FORMATS } from '../../../src/formats/export-formats.ts';
import { encodeSecret } from '../../../src/rules/otp/secret.ts';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { RFC_HEX as H } from '../../support/import-files.ts';
import { newImporter, T } from '../../support/importer.ts';
import { mapped } from '../../support/read-import.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { openSignup: true } });

const credentials = (value: string) => [
  { type: 'otp', secretData: JSON.stringify({ value }), credentialData: '{"secretEncoding":"BASE32"}' },
];
const both = (entryOf: (secret: string, issuer: string) => object) => [
  entryOf(S, 'Acme'),
  entryOf(T, 'Globex'),
];

describe('one id for two people', () => {
  test.each([
    [`Employee No,Name,Secret / 1001,al,${S} / 1002,al,${T}`],
    [`id,name,secret / 1,al,${S} / 2,al,${T}`],
    [`Name,Device,Staff ID,Secret / al,Phone,1,${S} / al,Tablet,2,${T}`],
    [`Name;Filiale;Secret / al;Nord;${S} / al;Süd;${T}`],
    ...['email', 'user_id', 'tenant', 'Realm', 'org_id', 'Last Name', 'Personalnummer', 'issuer'].map(
      (name) => [`username,${name},secret / al,one,${S} / al,two,${T}`],
    ),
    [
      `user,secret,url / al,${S},otpauth://totp/Acme:al?secret=${S} / al,${T},otpauth://totp/Globex:al?secret=${T}`,
    ],
    [`issuer,user,secret,type / Acme,al,${S},totp / Globex,al,${T},hotp`],
    [`# version: 2 / al,ldap,north,T1,${H},totp / al,ldap,south,T2,${'ab'.repeat(20)},totp`],
    [`otpauth://totp/Acme:al?secret=${S} / otpauth://totp/Globex:al?secret=${T}`],
    [
      `totp_configurations: / - {username: al, issuer: A, secret: ${btoa(S)}} / - {username: al, issuer: B, secret: ${btoa(T)}}`,
    ],
    [both((secret, name) => ({ user: 'al', secret, organization: { name } }))],
    [both((secret, id) => ({ id, user: 'al', factors: [{ secret }] }))],
    [both((secret, email) => ({ username: 'al', email, mfa_factors: [{ totp: { secret } }] }))],
    [{ db: { entries: both((secret, issuer) => ({ type: 'totp', name: 'al', issuer, info: { secret } })) } }],
    [{ schemaVersion: 4, services: both((secret, name) => ({ name, secret, otp: { account: 'al' } })) }],
    [
      {
        realm: 'a',
        federatedUsers: both((secret, id) => ({ id: `f:${id}:al`, credentials: credentials(secret) })),
      },
    ],
  ])('lets neither in, unless the caller says that they are one: %j', async (file) => {
    const { run, outcome } = await newImporter(server);
    const report = await run(file);
    expect(report).toMatchObject({ imported: 0, clients: 0, usersWithoutFactor: 2 });
    expect(await outcome('al', S)).toBe('UNKNOWN_CLIENT');
    const ignore = /^"(.+?)" shows .* different people/.exec(report.reasons)[1];
    expect(await run(file, mapped({ ignore }))).toMatchObject({
      imported: 2,
      clients: 1,
      usersWithoutFactor: 0,
    });
    expect(await outcome('al', S)).toBe('VALID');
  });

  test("a name is a person's if the id is made from it, and otherwise a device's", async () => {
    const { run } = await newImporter(server);
    const rows = `jsmith,John Smith,${S} / jsmith,Jane Smith,${T} / al,Work Phone,${S} / al,Old Tablet,${T}`;
    expect(await run(`username,name,secret / ${rows}`)).toMatchObject({
      imported: 2,
      clients: 1,
      usersWithoutFactor: 2,
    });
  });

  test('each gets a client by the column that tells them apart', async () => {
    const { run, outcome } = await newImporter(server);
    const file = `Employee No,Name,Secret / 1001,J Smith,${S} / 1002,J Smith,${T}`;
    expect(await run(file, mapped({ clientId: 'Employee No' }))).toMatchObject({ clients: 2 });
    expect([await outcome('1001', T), await outcome('1002', T)]).toEqual(['INVALID', 'VALID']);
  });

  test.each([
    [`Employee No,Name,Secret / 1001,al,${S}`, `employee_no,name,secret / 1002,al,${T}`],
    [`Employee No,Name,Secret / 1001,al,${S}`, `Staff ID,Name,Secret / 1002,al,${T}`],
    [
      { realm: 'a', users: [{ username: 'al', email: 'a@example.com', credentials: credentials(S) }] },
      `user,email_address,secret / al,b@example.com,${T}`,
    ],
    both((secret, realm) => ({ realm, users: [{ username: 'al', credentials: credentials(secret) }] })),
  ])('a later file does not add the other one: %j', async (first, second) => {
    const { run, outcome } = await newImporter(server);
    await run(first);
    expect((await run(second)).reasons).toContain('different people');
    expect([await outcome('al', T), await outcome('al', S)]).toEqual(['INVALID', 'VALID']);
  });

  test.each([
    [
      `id,user,serial,device,created_at,model,note,secret / 1,al,71,Phone,2020-01-01,A,x,${S} / 2,al,72,Fob,2021-01-01,B,y,${T}`,
    ],
    [`Employee No,Name,Token ID,Issued,Secret / 1001,al,1,2020-01-01,${S} / 1001,al,2,2021-01-01,${T}`],
    [`username,email,secret / al,Al@example.com,${S} / al,al@example.com,${T}`],
    [`username,email,secret / al,,${S} / al,al@example.com,${T}`],
    [[{ name: 'al', keys: both((secret, id) => ({ id, secret })) }]],
    [`otpauth://totp/Acme:al?secret=${S} / otpauth://hotp/Globex:al?secret=${T}`],
  ])('several devices of one person share a client: %j', async (file) => {
    const { run } = await newImporter(server);
    expect(await run(file)).toMatchObject({ imported: 2, clients: 1, rejected: [], warnings: [] });
  });

  test('in any order and over any number of files, no client holds the secrets of two people', async () => {
    const { run, tickgate } = await newImporter(server);
    const row = fc.record({ name: fc.constantFrom('al', 'bo'), person: fc.nat(2), device: fc.nat(2) });
    let round = 0;
    const property = fc.asyncProperty(
      fc.array(fc.array(row, { minLength: 1, maxLength: 4 }), { maxLength: 3 }),
      async (files) => {
        round++;
        for (const rows of files) {
          await run(
            rows.map(({ name, person, device }) => ({
              staffNumber: person,
              device: `${person}/${device}`,
              user: name + round,
              secret: encodeSecret(Buffer.alloc(20, 200 + 3 * person + device)),
            })),
          );
        }
        const owners = new Map();
        for (const { clientId, name } of (await tickgate.exportClients()).rows) {
          expect(owners.get(clientId) ?? name[0]).toBe(name[0]);
          owners.set(clientId, name[0]);
        }
      },
    );
    await fc.assert(property, { seed: 1001, numRuns: 25 });
  });
});

describe('a user who is blocked', () => {
  const device = { model: 'otp_totp.totpdevice', pk: 1, fields: { user: ['al'], key: H, confirmed: true } };

  test.each([
    ...[
      'locked,true',
      'is_blocked,1',
      'suspended_at,2020-01-01',
      'disabled,yes',
      'is_active,f',
      'enabled,false',
      'status,Suspended',
      'account_status,LOCKED_OUT',
      'user_deleted,1',
      'login_disabled,1',
      'mfa_locked,1',
      'locked_until,2999-01-01',
      'LockoutEnd,2999-01-01 00:00',
    ].map((pair) => [`user,secret,${pair.replace(',', ` / al,${S},`)}`]),
    [`user,secret,totp_enabled,deleted_at / al,${S},true,2020-01-01`],
    [`user,secret,locked / al,${S},false / al,,true`],
    [[{ user: 'al', active: false, factors: [{ secret: S }, { secret: T }] }]],
    [[{ email: 'al', blocked: true, mfa_factors: [{ totp: { secret: S } }] }]],
    [{ realm: 'a', users: [{ username: 'al', enabled: false, credentials: credentials(S) }] }],
    [[device, { model: 'auth.user', pk: 3, fields: { username: 'al', password: '!', is_active: false } }]],
  ])('comes in suspended: %j', async (file) => {
    const { run, outcome, tickgate } = await newImporter(server);
    expect(await run(file)).toMatchObject({ clients: 1, usersWithoutFactor: 0 });
    expect(await outcome('al', S)).toBe('LOCKED');
    await tickgate.resumeClient({ clientId: 'al' });
    expect((await run(file)).warnings[0].message).toContain('resumed here');
    expect(await outcome('al', S)).toBe('VALID');
  });

  test.each([
    `user,secret,active / al,${T},false / al,${S},true`,
    `user,secret,token_status / al,${S},active / al,${T},blocked`,
    `user,secret,locked_until / al,${S},2001-01-01`,
    `user,verified,two_factor_enabled,two_factor_secret / al,false,true,${S}`,
    `user,confirmed_at,otp_required_for_login,otp_secret / al,,true,${S}`,
    `user,verified,mfa_enabled,secret / al,false,true,${T} / al,true,true,${S}`,
  ])('is not inferred from a spare device, a lock that is over or an address: %s', async (file) => {
    const { run, outcome } = await newImporter(server);
    await run(file);
    expect([await outcome('al', T), await outcome('al', S)]).toEqual(['INVALID', 'VALID']);
  });

  test('is left out instead, if the caller says that the column is about enrolling', async () => {
    const { run } = await newImporter(server);
    const report = await run(`user,secret,enabled / al,${S},false`, mapped({ confirmed: 'enabled' }));
    expect(report).toMatchObject({ imported: 0, usersWithoutFactor: 1 });
  });

  test('is suspended by a later file, and stays so through every export format', async () => {
    const { run, tickgate } = await newImporter(server);
    await run(`user,secret,locked / al,${S},false / bo,${T},false`);
    await run(`user,secret,locked / al,${S},true / bo,${T},false`);
    expect((await tickgate.accessLog({ filter: { types: ['CLIENT_SUSPENDED'] } })).nodes).toHaveLength(1);
    const { rows } = await tickgate.exportClients();
    for (const { header, row, footer } of Object.values(EXPORT_FORMATS)) {
      const target = await newImporter(server);
      await target.run(header + rows.map(row).join('') + footer);
      expect([await target.outcome('al', S), await target.outcome('bo', T)]).toEqual(['LOCKED', 'VALID']);
    }
  });
});

test('the report counts the users whom no client stands for', async () => {
  const { run, tickgate } = await newImporter(server);
  await tickgate.registerClient({ clientId: 'own' });
  const report = await run(`user,secret / al,${S} / al,! / bo,! / bo,? / own,${S} / NULL,${S} / NULL,${T}`);
  expect(report).toMatchObject({ clients: 1, usersWithoutFactor: 3 });
  expect(report.rejected.filter(({ withoutFactor }) => withoutFactor).map(({ row }) => row)).toEqual([
    4, 5, 7, 8,
  ]);
});

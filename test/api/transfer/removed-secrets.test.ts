import { expect, test } from 'vitest';
import { EXPORT_FORMATS } from '../../../src/formats/export-formats.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { browserOn, challengeFor, sdkOf, typing } from '../../support/challenges.ts';
import { codeOf, enrol, RFC_SECRET } from '../../support/codes.ts';
import { startEnrolling } from '../../support/enrolling.ts';
import { erasingTenant, rowsWith } from '../../support/erasing.ts';
import { GATE_ACCOUNT, usersFile } from '../../support/gate.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT } });

const OTHER_SECRET = 'MFRGGZDFMZTWQ2LKNNWG23TPOBYXE43U';

const fileOf = (clientId: string, secret = RFC_SECRET) => JSON.stringify([{ clientId, secret }]);

async function exported(sdk, format = EXPORT_FORMATS.json) {
  const { rows } = await sdk.exportClients();
  return format.header + rows.map(format.row).join('') + format.footer;
}

async function expectRejected(sdk, content: string) {
  const rejected = [{ message: expect.stringContaining('restoreRemoved') }];
  for (const dryRun of [true, false])
    expect(await sdk.importClients({ content, dryRun })).toMatchObject({ imported: 0, rejected });
}

async function enrollInOwnForm({ apiKey }, clientId: string, wishes = {}) {
  const phone = await startEnrolling(server, { clientId, ...wishes }, apiKey);
  expect(await phone.outcome()).toBe('VALID');
}

const ARRIVALS = {
  registered: ({ apiKey }, clientId) => enrol(server, { clientId }, apiKey),
  enrolled: enrollInOwnForm,
  imported: ({ sdk }, clientId) => sdk.importClients({ content: fileOf(clientId) }),
  async 'set up on the hosted page'({ apiKey }, clientId) {
    const challenge = await challengeFor(server, { clientId, whenNotEnrolled: 'ENROLL' }, apiKey);
    const browser = browserOn(server);
    const { otpauthUrl } = await browser.visit(challenge);
    await browser.visit(challenge, { ...typing(codeOf(otpauthUrl, server.clock.now())), type: 'confirm' });
  },
};

const LOSSES = {
  'kept to the end': () => {},
  rotated: ({ sdk }, clientId) => sdk.rotateSecret({ clientId }),
  replaced: (tenant, clientId) => enrollInOwnForm(tenant, clientId, { replace: true }),
  async 'removed beside another'({ sdk }, clientId) {
    const [{ id: authenticatorId }] = (await sdk.client({ clientId })).authenticators;
    await sdk.addAuthenticator({ clientId, qr: false });
    await sdk.removeAuthenticator({ clientId, authenticatorId });
  },
};

test.each(Object.keys(ARRIVALS))('a user who was %s stays erased, until restoreRemoved', async (arrival) => {
  const tenant = await erasingTenant(server);
  const { sdk } = tenant;
  const clientId = `erased and ${arrival}`;
  await ARRIVALS[arrival](tenant, clientId);
  const content = await exported(sdk);
  await sdk.eraseClient({ clientId });

  await expectRejected(sdk, content);

  expect(await rowsWith(server, [clientId])).toEqual([]);
  expect((await sdk.importClients({ content, restoreRemoved: true })).imported).toBe(1);
  expect((await sdk.importClients({ content })).unchanged).toBe(1);
});

test.each(Object.keys(LOSSES).flatMap((loss) => ['removeClient', 'eraseClient'].map((end) => [loss, end])))(
  'a secret that was %s returns under none of the ids, after renames and %s',
  async (loss, end) => {
    const tenant = await erasingTenant(server);
    const { sdk } = tenant;
    await enrol(server, { clientId: 'first', secret: RFC_SECRET }, tenant.apiKey);
    await sdk.changeClientId({ clientId: 'first', newClientId: 'second' });
    await LOSSES[loss](tenant, 'second');
    await sdk.changeClientId({ clientId: 'second', newClientId: 'third' });
    await sdk.changeClientId({ clientId: 'third', newClientId: 'last' });
    await sdk[end]({ clientId: 'last' });

    for (const clientId of ['first', 'second', 'third', 'last']) await expectRejected(sdk, fileOf(clientId));
  },
);

test('an export of otpauth URLs does not bring the user back under their label', async () => {
  const { sdk, apiKey } = await erasingTenant(server);
  await enrol(server, { clientId: '1042', label: 'wanda@example.com' }, apiKey);
  const content = await exported(sdk, EXPORT_FORMATS.otpauth);
  await sdk.eraseClient({ clientId: '1042' });
  await expectRejected(sdk, content);
  expect(await rowsWith(server, ['wanda'])).toEqual([]);
});

test('the secret of a client that expired may return, until its user is erased', async () => {
  const { sdk, apiKey } = await erasingTenant(server);
  const expiresAt = new Date(server.clock.now().getTime() + 1000).toISOString();
  await enrol(server, { clientId: 'guest', secret: RFC_SECRET, expiresAt }, apiKey);
  server.clock.advance(2);
  await tidyUp(server.core());
  expect((await sdk.importClients({ content: fileOf('guest'), dryRun: true })).imported).toBe(1);

  await sdk.eraseClient({ clientId: 'guest' });
  await expectRejected(sdk, fileOf('guest'));
});

test('the id takes another secret, and the secret goes to another user or account', async () => {
  const [{ sdk, apiKey }, elsewhere] = [await erasingTenant(server), await erasingTenant(server)];
  await enrol(server, { clientId: 'leaver', secret: RFC_SECRET }, apiKey);
  await sdk.eraseClient({ clientId: 'leaver' });

  await expectRejected(sdk, fileOf('leaver', `${RFC_SECRET}AAAAAAAA`));
  for (const content of [fileOf('leaver', OTHER_SECRET), fileOf('successor')])
    expect((await sdk.importClients({ content })).imported).toBe(1);
  expect((await elsewhere.sdk.importClients({ content: fileOf('leaver') })).imported).toBe(1);
});

test("secrets that were changed in the gate's file, or taken out of it, stay out", async () => {
  for (const users of [{ filed: RFC_SECRET }, { filed: OTHER_SECRET }, {}])
    await server.restart({ config: await usersFile(users) });
  for (const secret of [RFC_SECRET, OTHER_SECRET])
    await expectRejected(sdkOf(server), fileOf('filed', secret));
}, 60_000);

// A tab that another has overtaken says that it changed nothing, and a double click does not.
import { expect, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { pageUser } from '../../support/page-user.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT } });

const NOTHING_CHANGED = { status: 409, lead: expect.stringContaining('Nothing was changed') };
const CHANGES = [
  'removeAuthenticator',
  'renameAuthenticator',
  'forgetBrowsers',
  'replaceAuthenticators',
  'turnOff',
  'newRecoveryCodes',
];

async function managing() {
  const user = await pageUser(server);
  const { clientId, code, authenticator } = await user.client();
  await user.sdk.addAuthenticator({ clientId, qr: false });
  await user.open({ clientId, kind: 'MANAGE', allowTurningOff: true });
  return { user, clientId, item: authenticator.id, tab: await user.verify(code()) };
}

test.each([
  ['is adding a phone', (user) => user.press('addAuthenticator')],
  ['is done', (user) => user.press('finish')],
  ['is back in the application', async (user) => user.challenge.redeem((await user.press('finish')).proof)],
])('a change from one tab while another %s', async (_name, goOn) => {
  const { user, clientId, item, tab } = await managing();
  await goOn(user);
  const before = await user.sdk.client({ clientId });
  for (const step of CHANGES)
    expect(await tab.submit({ step, item, name: 'x' }), step).toMatchObject(NOTHING_CHANGED);
  expect(await user.sdk.client({ clientId })).toEqual(before);
});

test('a code for a setup that another tab has left for good', async () => {
  const { user } = await managing();
  const tab = await user.press('addAuthenticator');
  for (const step of ['cancel', 'finish']) await user.press(step);
  expect(await tab.submit({ step: 'confirm', code: '123456' })).toMatchObject(NOTHING_CHANGED);
});

test.each(['addAuthenticator', 'replaceAuthenticators', 'newRecoveryCodes', 'turnOff', 'finish'])(
  'the second half of a double click on %s finds what the first did',
  async (step) => {
    const { tab } = await managing();
    const [first, second] = [await tab.submit({ step }), await tab.submit({ step })];
    const { status, title, proof, otpauthUrl, recoveryCodes } = first;
    expect(second).toMatchObject({ status, title, proof, otpauthUrl, recoveryCodes });
  },
);

test('going on from a set of recovery codes that has been replaced does not save the present one', async () => {
  const { user } = await managing();
  const itemOn = ({ source }) => /name="item" value="(.*?)"/.exec(source)[1];
  const tab = await user.press('newRecoveryCodes');
  await user.press('continue', { item: itemOn(tab) });
  const { recoveryCodes } = await user.press('newRecoveryCodes');
  expect(await tab.submit({ step: 'continue', item: itemOn(tab) })).toMatchObject(NOTHING_CHANGED);
  expect((await user.reload()).recoveryCodes).toEqual(recoveryCodes);
});

test('two tabs that open the gate at once, without cookies, both have a good form', async () => {
  const [first, second] = [1, 2].map(() => visitor(server.url, { accept: 'text/html' }));
  const [, csrf] = /name="csrf" value="(.*?)"/.exec((await first.send('/auth/login')).text);
  await second.send('/auth/login');
  for (const [name, value] of second.cookies) first.cookies.set(name, value);
  const { clientId, code } = await enrol(server);
  const body = new URLSearchParams({ csrf, user: clientId, token: code() });
  expect((await second.send('/auth/login', { method: 'POST', body })).status).toBe(303);
  expect((await first.send('/auth/login', { method: 'POST', body })).status).toBe(302);
});

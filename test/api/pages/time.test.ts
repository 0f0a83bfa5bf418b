// No deadline takes a user's proof or secret away in the middle of a step.
import { expect, test } from 'vitest';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { ENROLL, pageUser } from '../../support/page-user.ts';
import { pageBrowser } from '../../support/pages.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

const pass = (minutes: number) => server.clock.advance(minutes * 60);

test('activity extends a challenge, up to an hour, and leaving then still has time to be redeemed', async () => {
  const user = await pageUser(server);
  await user.manage();
  pass(9.6);
  const { recoveryCodes } = await user.press('newRecoveryCodes');
  pass(5);
  expect((await user.reload()).recoveryCodes).toEqual(recoveryCodes);
  await user.press('continue');
  for (const _ of [1, 2, 3, 4, 5]) {
    pass(9);
    expect((await user.reload()).title).toBe('Two-factor settings');
  }
  const { proof } = await user.press('finish');
  pass(1);
  expect(await user.challenge.outcome(proof)).toBe('PASSED');
});

test('no activity keeps a page open past the hour', async () => {
  const user = await pageUser(server);
  await user.manage();
  const statuses = [];
  for (let minutes = 0; minutes < 60; minutes += 6) {
    pass(6);
    statuses.push((await user.reload()).status);
  }
  expect(statuses).toEqual([...Array(9).fill(200), 410]);
});

test('neither looking at a link nor at a proof extends it', async () => {
  const user = await pageUser(server);
  const { clientId, code } = await user.client();
  await user.open({ clientId });
  pass(9);
  await user.reload();
  pass(1);
  expect((await user.reload()).status).toBe(410);

  await user.open({ clientId });
  const { proof } = await user.verify(code());
  pass(9);
  await user.reload();
  pass(1);
  expect(await user.challenge.outcome(proof)).toBe('EXPIRED');
});

test('a wait that is obeyed ends before the challenge does', async () => {
  const user = await pageUser(server, { policy: { throttleAfter: 1 } });
  const client = await user.client();
  for (const seconds of [30, 60, 120, 240, 480, 0]) {
    await client.submit(client.wrongCode());
    server.clock.advance(seconds);
  }
  expect((await user.open({ clientId: client.clientId })).notice).toMatch(/in 16 minutes/);
  pass(17);
  expect(await user.challenge.outcome((await user.verify(client.code())).proof)).toBe('PASSED');
});

test('a secret lasts as long as its page is in use', async () => {
  const user = await pageUser(server);
  const { otpauthUrl } = await user.open(ENROLL);
  for (const _ of [1, 2, 3]) {
    pass(9);
    expect((await user.reload()).otpauthUrl).toBe(otpauthUrl);
  }
  expect((await user.confirm()).recoveryCodes).toHaveLength(10);
});

async function leaveCodesUnsaved(more = {}) {
  const user = await pageUser(server);
  await user.open(ENROLL);
  const { code, recoveryCodes, submit } = await user.confirm(more);
  const { clientId } = user.challenge;
  async function logIn(input = {}, credential = user.apiKey) {
    pass(1);
    await user.open({ clientId, ...input }, credential);
    return user.verify(code());
  }
  return { ...user, first: user.challenge, clientId, code, recoveryCodes, firstTab: { submit }, logIn, user };
}

test('the browser that left its recovery codes unsaved gets a new set, for a code and not for its cookie', async () => {
  const { user, sdk, clientId, recoveryCodes, firstTab, logIn } = await leaveCodesUnsaved({ remember: 'on' });
  const second = await logIn();
  expect(second).toMatchObject({
    title: 'Save your recovery codes',
    notice: expect.stringMatching(/these are new ones/),
  });
  expect((await sdk.validateCode({ clientId, code: recoveryCodes[0] })).valid).toBe(false);
  // It speaks for the first set alone.
  await firstTab.submit({ step: 'continue' });
  const third = await logIn();
  expect(third.recoveryCodes).toHaveLength(10);
  expect(await user.challenge.redeem((await user.press('continue')).proof)).toMatchObject({ method: 'CODE' });
  expect((await user.open({ clientId })).proof).toBeTruthy();
  expect((await sdk.validateCode({ clientId, code: third.recoveryCodes[0] })).valid).toBe(true);
});

test('any other browser is told to make a set, until the user says that they have one', async () => {
  const { user, sdk, clientId, recoveryCodes, logIn } = await leaveCodesUnsaved();
  user.browser.cookies.clear();
  expect(await logIn()).toMatchObject({
    notice: expect.stringMatching(/Create new ones/),
    recoveryCodes: [],
  });
  expect(await user.challenge.outcome((await user.press('continue')).proof)).toBe('PASSED');
  expect((await logIn({ purpose: 'payment' })).proof).toBeTruthy();
  expect((await logIn({ kind: 'MANAGE' })).notice).toMatch(/left before they were saved/);
  await logIn();
  expect((await user.press('codesSaved')).proof).toBeTruthy();
  expect((await logIn()).proof).toBeTruthy();
  expect((await sdk.validateCode({ clientId, code: recoveryCodes[0] })).valid).toBe(true);
});

test('a key that may not make recovery codes hands out none, and a rename keeps the reminder', async () => {
  const { sdk, clientId, logIn } = await leaveCodesUnsaved();
  await sdk.changeClientId({ clientId, newClientId: 'renamed' });
  const { key } = await sdk.createApiKey({ name: 'Login', scopes: ['VALIDATE'] });
  expect(await logIn({ clientId: 'renamed' }, key)).toMatchObject({
    title: 'Do you have your recovery codes?',
  });
  expect((await logIn({ clientId: 'renamed' })).recoveryCodes).toHaveLength(10);
});

test('using a recovery code shows that they were saved', async () => {
  const { sdk, clientId, recoveryCodes, logIn } = await leaveCodesUnsaved();
  await sdk.validateCode({ clientId, code: recoveryCodes[0] });
  expect((await logIn()).proof).toBeTruthy();
});

test('a page whose codes outlast it says so, and going on late counts as saving them', async () => {
  const { user, first, firstTab, logIn } = await leaveCodesUnsaved();
  pass(14 * 60);
  await tidyUp(server.core());
  expect((await user.reload()).lead).toMatch(/Your new recovery codes are in force/);
  expect((await pageBrowser(server).open(first.url)).lead).not.toMatch(/recovery/);
  expect((await firstTab.submit({ step: 'continue' })).lead).not.toMatch(/recovery/);
  expect((await logIn()).proof).toBeTruthy();
});

test('a page of recovery codes that nobody left is cleaned away after a week', async () => {
  const { user } = await leaveCodesUnsaved();
  pass(7 * 24 * 60 + 10);
  await tidyUp(server.core());
  expect((await user.reload()).links).toEqual(['https://app.example/']);
});

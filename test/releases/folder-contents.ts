// Each function stores something with a released server, and returns the check that today's server still has it.
import { expect } from 'vitest';
import { RETURN_URL } from '../support/challenges.ts';
import { codeOf, RFC_SECRET } from '../support/codes.ts';
import { rowsWith } from '../support/erasing.ts';
import { logIn } from '../support/members.ts';
import { pageBrowser } from '../support/pages.ts';
import { isSignedWith, startReceiver } from '../support/receiver.ts';
import { overSse, until } from '../support/subscriptions.ts';
import { hurry } from '../support/webhooks.ts';
import { codeAt, TOKEN, WRONG_CODE } from './token.ts';

async function outcomes(sdk, clientId: string, codes: string[]) {
  const all = [];
  for (const code of codes) all.push((await sdk.validateCode({ clientId, code })).outcome);
  return all;
}

async function spentCodes(released) {
  const [old, clientId] = [released.as(), '山田'];
  await old.registerClient({ clientId, ...TOKEN });
  const { codes } = await old.generateRecoveryCodes({ clientId });
  await outcomes(old, clientId, [codeAt(0), codes[0]]);
  return async (current) => {
    const answers = await outcomes(current.as(), clientId, [codeAt(0), codeAt(1), codes[0], codes[1]]);
    expect(answers).toEqual(['REPLAYED', 'VALID', 'REPLAYED', 'VALID']);
  };
}

async function enrolledClients(released) {
  const old = released.as();
  for (const clientId of ['waiting', 'rotated']) await old.registerClient({ clientId, ...TOKEN });
  await outcomes(old, 'rotated', [codeAt(0)]);
  await old.rotateSecret({ clientId: 'rotated', qr: false });
  await old.importClients({ content: `user,secret\nimported,${RFC_SECRET}\n` });
  return async (current) => {
    for (const clientId of ['waiting', 'rotated', 'imported']) {
      expect((await current.as().client({ clientId })).enrolled, clientId).toBe(clientId !== 'waiting');
    }
  };
}

async function tracesToErase(released) {
  const [old, clientId] = [released.as(), 'ottoline'];
  const origin = { ipAddress: '203.0.113.9', userAgent: 'Oldbrowser/1' };
  const submit = () => old.validateCode({ clientId, code: codeAt(0), ...origin });
  await submit();
  await old.registerClient({ clientId, label: 'Miss Otto', authenticatorName: 'Red fob', ...TOKEN });
  await old.updateClient({ clientId, label: 'Lady Otto' });
  await old.generateRecoveryCodes({ clientId });
  await old.exportClients();
  await submit();
  return async (current) => {
    const traces = [clientId, 'Miss Otto', 'Lady Otto', 'Red fob', ...Object.values(origin)];
    expect(await rowsWith(current, traces)).not.toEqual([]);
    expect((await current.as().eraseClient({ clientId })).done).toBe(true);
    expect(await rowsWith(current, traces)).toEqual([]);
    await current.as().registerClient({ clientId, ...TOKEN });
    expect(await outcomes(current.as(), clientId, [codeAt(0), codeAt(1)])).toEqual(['REPLAYED', 'VALID']);
  };
}

async function ownerAndKeys(released) {
  const { login } = released;
  const { token } = await released.as().login(login);
  const old = released.as(token);
  const { otpauthUrl } = await old.enrollSecondFactor({ password: login.password, qr: false });
  const { codes } = await old.confirmSecondFactor({ code: codeOf(otpauthUrl, new Date()) });
  await old.login({ ...login, code: codes[0] });
  const revoked = await old.createApiKey({ name: 'Revoked' });
  await old.revokeApiKey({ id: revoked.apiKey.id });
  const backend = await old.createApiKey({ name: 'Backend', scopes: ['VALIDATE'] });
  return async (current) => {
    const owner = current.as(token);
    const { member } = await owner.viewer();
    expect(member).toMatchObject({ email: login.email, role: 'OWNER', hasSecondFactor: true });
    for (const code of [undefined, codes[0]]) {
      await expect(logIn(current, login, code)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    }
    for (const code of [codeOf(otpauthUrl, current.clock.now(), 1), codes[1]])
      await logIn(current, login, code);
    expect(await owner.apiKeys()).toContainEqual(
      expect.objectContaining({ name: 'Backend', scopes: ['VALIDATE'], createdById: member.id }),
    );
    expect(await outcomes(current.as(backend.key), 'nobody', [WRONG_CODE])).toEqual(['UNKNOWN_CLIENT']);
    await expect(current.as(revoked.key).viewer()).rejects.toThrow('revoked');
  };
}

async function waitAndLog(released) {
  const old = released.as();
  const cursor = await old.accessLogCursor();
  await old.updatePolicy({ defaultIssuer: 'Bücher', throttleAfter: 2 });
  await old.registerClient({ clientId: 'bob', ...TOKEN });
  await outcomes(old, 'bob', [WRONG_CODE, WRONG_CODE]);
  const logOf = async (sdk) =>
    (await sdk.accessLog({ before: cursor, last: 100 })).nodes.map(({ id, type, clientId, occurredAt }) => ({
      id,
      type,
      clientId,
      occurredAt,
    }));
  const log = await logOf(old);
  expect(log).toHaveLength(4);
  return async (current) => {
    const today = current.as();
    expect(await logOf(today)).toEqual(log);
    const stream = overSse(current.url, released.apiKey, { after: cursor });
    await until(() => stream.events.length >= log.length);
    stream.close();
    expect(stream.events.map(({ type }) => type)).toEqual(log.map(({ type }) => type).toReversed());
    expect((await today.viewer()).account.policy).toMatchObject({
      defaultIssuer: 'Bücher',
      throttleAfter: 2,
    });
    expect(await outcomes(today, 'bob', [codeAt(0)])).toEqual(['THROTTLED']);
  };
}

async function members(released) {
  const owner = released.as((await released.as().login(released.login)).token);
  const login = { email: 'support@example.com', password: "the member's password" };
  const { token } = await owner.inviteMember({ email: login.email, role: 'SUPPORT' });
  await owner.acceptInvitation({ token, password: login.password });
  const open = await owner.inviteMember({ email: 'invited@example.com', role: 'VIEWER' });
  return async (current) => {
    expect((await (await logIn(current, login)).sdk.viewer()).member.role).toBe('SUPPORT');
    const joined = await current.as().acceptInvitation({ token: open.token, password: login.password });
    expect(joined.role).toBe('VIEWER');
  };
}

async function renamedClient(released) {
  const old = released.as();
  await old.registerClient({ clientId: 'alice', ...TOKEN });
  const { codes } = await old.generateRecoveryCodes({ clientId: 'alice' });
  const { browserToken } = await old.validateCode({ clientId: 'alice', code: codeAt(0), remember: true });
  await old.changeClientId({ clientId: 'alice', newClientId: 'alicia' });
  return async (current) => {
    const [today, clientId] = [current.as(), 'alicia'];
    expect(await today.validateBrowser({ clientId, token: browserToken })).toEqual({ valid: true });
    expect((await today.accessLog({ filter: { clientId } })).nodes.at(-1).clientId).toBe('alice');
    const answers = await outcomes(today, clientId, [codeAt(0), codeAt(1), codes[0]]);
    expect(answers).toEqual(['REPLAYED', 'VALID', 'VALID']);
  };
}

async function removedSecret(released) {
  const [old, clientId] = [released.as(), 'removed'];
  await old.registerClient({ clientId, ...TOKEN });
  await outcomes(old, clientId, [codeAt(0)]);
  await old.removeClient({ clientId });
  return async (current) => {
    await current.as().registerClient({ clientId, ...TOKEN });
    expect(await outcomes(current.as(), clientId, [codeAt(0), codeAt(1)])).toEqual(['REPLAYED', 'VALID']);
  };
}

async function passedChallenge(released) {
  const [old, clientId] = [released.as(), 'challenged'];
  await old.registerClient({ clientId, ...TOKEN });
  const { id, url } = await old.createChallenge({ clientId, returnUrl: RETURN_URL });
  const { proof } = await (await pageBrowser(released).open(url)).submit({ step: 'verify', code: codeAt(0) });
  return async (current) => {
    expect((await current.as().redeemChallenge({ id, proof, clientId })).outcome).toBe('PASSED');
  };
}

async function webhookThatIsBehind(released) {
  const [old, receiver] = [released.as(), await startReceiver()];
  const { webhook, secret } = await old.createWebhook({ url: receiver.url, types: ['CLIENT_UNLOCKED'] });
  await old.pauseWebhook({ id: webhook.id });
  await old.registerClient({ clientId: 'unlocked', ...TOKEN });
  await outcomes(old, 'unlocked', [WRONG_CODE]);
  await old.unlockClient({ clientId: 'unlocked' });
  return async (current) => {
    expect(receiver.arrivals).toEqual([]);
    await current.as().resumeWebhook({ id: webhook.id });
    await hurry([current], () => receiver.arrivals.length > 0);
    expect(receiver.clientIds()).toEqual(['unlocked']);
    expect(isSignedWith(secret, receiver.arrivals[0])).toBe(true);
  };
}

/** What every release can store. The last must stay last, and be checked first. */
export const FIRST_CONTENTS = [spentCodes, enrolledClients, tracesToErase, ownerAndKeys, waitAndLog];

/** What releases from 0.2.0 on can store too. These come first, while the owner needs no code. */
export const LATER_CONTENTS = [members, renamedClient, removedSecret, passedChallenge, webhookThatIsBehind];

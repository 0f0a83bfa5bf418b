// Every door asks the one admission rule, so a new reason to refuse a user is one entry in its list.
import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { REASONS_TO_REFUSE } from '../../../src/rules/admission.ts';
import { browserOn, challengeFor, sdkOf, typing } from '../../support/challenges.ts';
import { codeOf } from '../../support/codes.ts';
import { startEnrolling } from '../../support/enrolling.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { deviceFor, passkeyForms, withPasskey } from '../../support/passkeys.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 0 } });

/** Each sets a way in up, and returns what tries it. */
const DOORS = {
  'a code': (user) => () => user.accepts(user.code()),
  'a code over REST': (user) => async () => {
    const response = await fetch(`${server.url}/api/totp/validate`, {
      method: 'POST',
      headers: { authorization: `Bearer ${server.apiKey}`, 'content-type': 'application/json' },
      body: JSON.stringify({ clientId: user.clientId, token: user.code() }),
    });
    return (await response.json()).valid === true;
  },
  'a recovery code': (user) => () => user.accepts(user.recoveryCode),
  async 'the retry of an accepted code'(user) {
    const retried = [user.code(), { requestId: 'retried' }];
    await user.accepts(...retried);
    return () => user.accepts(...retried);
  },
  async 'a remembered browser'({ sdk, clientId, code }) {
    const { browserToken: token } = await sdk.validateCode({ clientId, code: code(), remember: true });
    return async () => (await sdk.validateBrowser({ clientId, token })).valid;
  },
  'a sign-in at the gate': (user) => async () =>
    (await visitor(server.url).signIn(user.clientId, user.code())).set.some(
      (cookie) => cookie.name === 'totp-auth',
    ),
  async 'a session at the gate'(user) {
    const browser = visitor(server.url);
    await browser.signIn(user.clientId, user.code());
    return async () => (await browser.check()) === 200;
  },
  async 'a code on a page'({ clientId, code }) {
    const challenge = await challengeFor(server, { clientId });
    return async () => Boolean((await browserOn(server).visit(challenge, typing(code()))).proof);
  },
  async 'a remembered browser on a page'({ clientId, code }) {
    const browser = browserOn(server);
    await browser.visit(await challengeFor(server, { clientId }), typing(code(), true));
    const challenge = await challengeFor(server, { clientId });
    return async () => Boolean((await browser.visit(challenge)).proof);
  },
  async 'an open manage page'({ clientId, code }) {
    const [browser, challenge] = [
      browserOn(server),
      await challengeFor(server, { clientId, kind: 'MANAGE' }),
    ];
    await browser.visit(challenge, typing(code()));
    return async () => (await browser.visit(challenge)).state === 'manage';
  },
  async 'a redemption'({ clientId, code }) {
    const challenge = await challengeFor(server, { clientId });
    const { proof } = await browserOn(server).visit(challenge, typing(code()));
    return async () => (await challenge.outcome(proof)) === 'PASSED';
  },
  async 'a recovery pass'({ sdk, clientId, accepts }) {
    const { pass } = await sdk.createRecoveryPass({ clientId, reason: 'Lost phone' });
    return () => accepts(pass, { methods: ['RECOVERY_PASS'] });
  },
  async 'the set-up after a pass'({ sdk, clientId }) {
    const { pass } = await sdk.createRecoveryPass({ clientId, reason: 'Lost phone' });
    const [browser, challenge] = [browserOn(server), await challengeFor(server, { clientId })];
    const code = codeOf((await browser.visit(challenge, typing(pass))).otpauthUrl, server.clock.now());
    return async () => (await browser.visit(challenge, { type: 'confirm', code })).state === 'recoveryCodes';
  },
  async 'an approval'({ clientId, code }) {
    const details = [{ label: 'Amount', value: '1' }];
    const challenge = await challengeFor(server, { clientId, kind: 'APPROVE', details });
    return async () => Boolean((await browserOn(server).visit(challenge, typing(code()))).proof);
  },
  async 'a passkey'({ clientId }) {
    const { logIn, device } = await withPasskey(server, { clientId });
    return async () => (await logIn(device)).valid;
  },
  async 'the retry of a passkey'({ sdk, clientId }) {
    const { assertion, device } = await withPasskey(server, { clientId });
    const retried = { ...(await assertion(device)), requestId: 'retried' };
    await sdk.validatePasskey(retried);
    return async () => (await sdk.validatePasskey(retried)).valid;
  },
  async 'a passkey on a page'({ clientId }) {
    const { device } = await withPasskey(server, { clientId });
    const [browser, challenge] = [browserOn(server), await challengeFor(server, { clientId })];
    const { id, options } = (await browser.visit(challenge)).passkey;
    const action = { type: 'usePasskey', promptId: id, response: JSON.stringify(device.get(options)) };
    return async () => Boolean((await browser.visit(challenge, action)).proof);
  },
  async 'the registration of a passkey'({ sdk, clientId }) {
    const creation = await passkeyForms(server, { clientId }).creation(deviceFor(server));
    return async () => (await sdk.confirmPasskeyRegistration(creation)).valid;
  },
  async 'an enrollment'({ clientId }) {
    const pending = await startEnrolling(server, { clientId });
    return async () => (await pending.confirm()).valid;
  },
  async 'the retry of an enrollment'({ clientId }) {
    const pending = await startEnrolling(server, { clientId });
    const confirm = async () => (await pending.confirm(pending.code(), { requestId: 'retried' })).valid;
    await confirm();
    return confirm;
  },
};

async function newUser() {
  const [sdk, clientId] = [sdkOf(server), randomUUID()];
  const { otpauthUrl } = await sdk.registerClient({ clientId, type: 'HOTP', qr: false });
  const [recoveryCode] = (await sdk.generateRecoveryCodes({ clientId })).codes;
  let counter = 0;
  return {
    sdk,
    clientId,
    recoveryCode,
    code: () => codeOf(otpauthUrl, new Date(), counter++),
    accepts: async (code, more = {}) => (await sdk.validateCode({ clientId, code, ...more })).valid,
  };
}

test.each(Object.entries(DOORS))('a suspension refuses %s, and only its user', async (_door, prepare) => {
  const [barred, other] = [await newUser(), await newUser()];
  const [tryBarred, tryOther] = [await prepare(barred), await prepare(other)];
  await barred.sdk.suspendClient({ clientId: barred.clientId, reason: 'Under attack' });
  expect({ barred: await tryBarred(), other: await tryOther() }).toEqual({ barred: false, other: true });
});

test.each(Object.entries(DOORS))('a new reason refuses %s, and only its user', async (_door, prepare) => {
  const [barred, other] = [await newUser(), await newUser()];
  const [tryBarred, tryOther] = [await prepare(barred), await prepare(other)];

  const find = ({ clientId }) => (clientId === barred.clientId ? { outcome: 'LOCKED' } : null);
  REASONS_TO_REFUSE.unshift({ find, spares: [] });
  onTestFinished(() => void REASONS_TO_REFUSE.shift());

  expect({ barred: await tryBarred(), other: await tryOther() }).toEqual({ barred: false, other: true });
});

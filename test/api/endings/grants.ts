// Makes one of each thing that grants access, and knows how to try it.
import { randomUUID } from 'node:crypto';
import { browserOn, challengeFor, sdkOf, typing } from '../../support/challenges.ts';
import { COUNTER, codeOf } from '../../support/codes.ts';
import { visitor } from '../../support/gate.ts';
import { addMember } from '../../support/members.ts';
import { SESSION_HEADER } from '../../support/owners.ts';
import { passkeyForms, withPasskey } from '../../support/passkeys.ts';
import { addWebhook, hurry } from '../../support/webhooks.ts';

export const KEY_LIFE_SECONDS = 20;

const START_SESSION = 'mutation ($input: LoginInput!) { startSession(input: $input) { expiresAt } }';

/** Counter-based, so that the clock can stand still however many codes are needed. */
function tokenOf({ otpauthUrl, authenticator }) {
  let counter = 0;
  return { id: authenticator.id, next: () => codeOf(otpauthUrl, new Date(), counter++) };
}

async function makeUser(server, { sdk, apiKey }) {
  const clientId = randomUUID();
  const phone = tokenOf(await sdk.registerClient({ clientId, ...COUNTER, qr: false }));
  const spare = tokenOf(await sdk.addAuthenticator({ clientId, ...COUNTER, qr: false }));
  const { codes } = await sdk.generateRecoveryCodes({ clientId });
  const { device, passkey } = await withPasskey(server, { apiKey, clientId });
  return { clientId, phone, spare, device, passkey, recoveryCode: () => codes.pop() };
}

/** In the order in which they can be tried, since a recovery code ends browsers and a confirmation ends challenges. */
async function grantsOfUser(server, { sdk, apiKey }, user) {
  const { clientId, phone, spare } = user;
  const accepts = async (code, more = {}) =>
    (await sdk.validateCode({ clientId: user.clientId, code, ...more })).valid;
  async function passed(action, { browser = browserOn(server), ...input } = {}) {
    const challenge = await challengeFor(server, { clientId, ...input }, apiKey);
    const { proof } = await browser.visit(challenge, action);
    return input.kind
      ? async () => (await browser.visit(challenge)).state === 'manage'
      : async () => (await challenge.outcome(proof)) === 'PASSED';
  }
  async function remembered(code) {
    const { browserToken: token } = await sdk.validateCode({ clientId, code, remember: true });
    return async () => (await sdk.validateBrowser({ clientId: user.clientId, token })).valid;
  }
  async function atGate(code) {
    const browser = visitor(server.url);
    await browser.signIn(clientId, code);
    const copy = visitor(server.url, { cookie: browser.cookieHeader() });
    return { browser, works: async () => (await copy.check()) === 200 };
  }

  const grants = {
    'Challenge passed by a recovery code': await passed(typing(user.recoveryCode())),
    'Manage page opened by a recovery code': await passed(typing(user.recoveryCode()), { kind: 'MANAGE' }),
    'Gate session, by a recovery code': (await atGate(user.recoveryCode())).works,
    'Browser, by a recovery code': await remembered(user.recoveryCode()),
    'Browser, by a code': await remembered(phone.next()),
  };
  const browser = browserOn(server);
  const gate = await atGate(phone.next());
  user.atGate = gate.browser;
  const open = await challengeFor(server, { clientId }, apiKey);
  const pending = await sdk.startEnrollment({ clientId, session: 'pending', qr: false });
  Object.assign(grants, {
    'Gate session, by a code': gate.works,
    'Challenge passed by a code': await passed(typing(phone.next(), true), { browser }),
    'Challenge passed by a browser': await passed(undefined, { browser }),
    'Open challenge': async () => (await browserOn(server).visit(open)).state === 'verify',
  });
  const forms = () => passkeyForms(server, { apiKey, clientId: user.clientId });
  const answers = async (input) => (await sdk.validatePasskey({ ...input, clientId: user.clientId })).valid;
  const signed = await forms().assertion(user.device);
  const signedBefore = { ...(await forms().assertion(user.device)), requestId: randomUUID() };
  await answers(signedBefore);
  const retried = [phone.next(), { requestId: randomUUID() }];
  await accepts(...retried);
  const unused = user.recoveryCode();
  return Object.assign(grants, {
    'Retry of an accepted code': () => accepts(...retried),
    'Retry of an accepted passkey': () => answers(signedBefore),
    'Prompt for a passkey': () => answers(signed),
    Passkey: () =>
      forms()
        .assertion(user.device)
        .then(answers, (error) => error.code !== 'NOT_FOUND' && Promise.reject(error)),
    'Code of the phone': () => accepts(phone.next()),
    'Code of a second authenticator': () => accepts(spare.next()),
    'Unused recovery code': () => accepts(unused),
    async 'Pending secret'() {
      const code = codeOf(pending.otpauthUrl, server.clock.now());
      return (await sdk.confirmEnrollment({ clientId: user.clientId, session: 'pending', code })).valid;
    },
  });
}

async function grantsOfMember(server, owner, { session, key, ...member }) {
  const isTaken = (credential) => async () =>
    !(await server.graphql('{ viewer { scopes } }', {}, credential)).errors;
  async function challengeOf(credential) {
    const challenge = await challengeFor(server, { whenNotEnrolled: 'SKIP' }, credential);
    return async () => (await browserOn(server).visit(challenge)).state === 'redirect';
  }
  async function passOf(apiKey) {
    const { clientId } = (await owner.sdk.registerClient({ clientId: randomUUID(), qr: false })).client;
    const { pass: code } = await sdkOf({ url: server.url, apiKey }).createRecoveryPass({
      clientId,
      reason: 'Lost phone',
    });
    return async () => (await owner.sdk.validateCode({ clientId, code, methods: ['RECOVERY_PASS'] })).valid;
  }
  async function webhookOf(apiKey) {
    const { id, receiver } = await addWebhook(server, { apiKey, types: ['BRANDING_UPDATED'] });
    const isPaused = async () => (await owner.sdk.webhooks()).some((one) => one.id === id && !one.enabled);
    return async () => {
      await owner.sdk.updateBranding({ name: randomUUID() });
      await hurry([server], async () => receiver.arrivals.length > 0 || (await isPaused()));
      return receiver.arrivals.length > 0;
    };
  }
  const { token } = await member.sdk.inviteMember({ email: `${randomUUID()}@example.com`, role: 'OWNER' });
  return {
    "The member's key, with ADMIN": isTaken(key.key),
    "That key's token": isTaken((await owner.sdk.exchangeApiKey({ apiKey: key.key })).token),
    "That key's challenge": await challengeOf(key.key),
    "That key's key": isTaken((await server.createKey(['VALIDATE'], key.key)).key),
    "That key's webhook": await webhookOf(key.key),
    "That key's recovery pass": await passOf(key.key),
    "The member's key for a service": isTaken((await server.createKey(['VALIDATE', 'CLIENTS'], session)).key),
    "The member's webhook": await webhookOf(session),
    "The member's invitation": async () => (await owner.sdk.invitation({ token })) !== null,
    "The member's recovery pass": await passOf(session),
    "The member's session": isTaken(session),
    "That session's challenge": await challengeOf(session),
    "The member's other login": isTaken(member.token),
    "That login's challenge": await challengeOf(member.token),
  };
}

/** `owner` has a login, and as `sdk` a key of its own. */
export async function makeGrants(server, owner) {
  const user = await makeUser(server, owner);
  const joined = await addMember(server, owner.login, 'OWNER');
  const { email, password } = joined;
  const { headers } = await server.graphql(
    START_SESSION,
    { input: { email, password } },
    null,
    SESSION_HEADER,
  );
  const session = /=([^;]+)/.exec(headers.get('set-cookie'))[1];
  const inSession = sdkOf({ url: server.url, apiKey: session });
  const key = await inSession.createApiKey({
    name: 'Brief',
    scopes: ['VALIDATE', 'CLIENTS', 'LOG', 'ADMIN'],
    expiresAt: new Date(server.clock.now().getTime() + KEY_LIFE_SECONDS * 1000),
  });
  const member = { ...joined, session, inSession, key };
  const grants = {
    ...(await grantsOfUser(server, owner, user)),
    ...(await grantsOfMember(server, owner, member)),
  };
  return { server, owner, user, member, grants };
}

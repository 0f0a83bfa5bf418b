import { expect } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { addClient, OWN } from '../model.ts';
import { issuedToken, parametersOf, presentCode, someClient } from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { addCredential } from './keys.ts';

/** After this long, an address's failed logins and sign-ups are forgotten. */
const ADDRESS_MEMORY_SECONDS = 901;

const secondFactor = ({ model }: World) => model.clients.get(OWN);
const hasSecondFactor = (world: World) => Boolean(secondFactor(world)?.tokens[0].confirmed);

function nextOwnCode(world: World) {
  world.advance(30);
  return presentCode(world, secondFactor(world).tokens[0]);
}

export async function logIn(world: World, mutation: 'login' | 'startSession') {
  const code = hasSecondFactor(world) ? nextOwnCode(world) : undefined;
  const input = { email: world.server.email, password: world.model.password, code };
  const { token } = await world.call(mutation, input);
  world.logs('LOGIN_SUCCEEDED');
  if (code) {
    expect(world.judge(OWN, code)).toBe('VALID');
    await world.call(mutation, input, { refused: 'UNAUTHENTICATED' });
    expect(world.judge(OWN, code)).toBe('REPLAYED');
    world.logs('LOGIN_FAILED');
  }
  return addCredential(world, { kind: mutation === 'login' ? 'token' : 'session', text: token });
}

/** The first owner's own login, for what no key may do. */
export async function asOwner(world: World) {
  const isLogin = ({ apiKeyId, endsAt }) =>
    apiKeyId === null && endsAt > world.now() + 1000 * ADDRESS_MEMORY_SECONDS;
  return { as: world.model.credentials.find(isLogin) ?? (await logIn(world, 'login')) };
}

async function enroll(world: World) {
  await asOwner(world);
  const refused = hasSecondFactor(world) && 'ALREADY_EXISTS';
  const { secret } = await world.call('enrollSecondFactor', { password: world.model.password }, { refused });
  if (refused) return;
  addClient(world.model, issuedToken(OWN, secret));
  world.logs('SECOND_FACTOR_ENROLLED');
}

function noteCodes(world: World, codes: string[]) {
  secondFactor(world).recoveryCodes = Object.fromEntries(codes.map((one) => [one, false]));
  for (const one of codes) world.secrets.add(one);
  world.logs('RECOVERY_CODES_GENERATED');
}

function noteConfirmation(world: World, codes: string[]) {
  for (const login of world.model.credentials)
    if (login.apiKeyId === null && login !== world.caller) login.endsAt = 0;
  world.logs('SECOND_FACTOR_ENABLED');
  noteCodes(world, codes);
}

async function confirm(world: World) {
  await asOwner(world);
  if (!secondFactor(world)) await enroll(world);
  const refused = hasSecondFactor(world) && 'ALREADY_EXISTS';
  const code = nextOwnCode(world);
  const { codes } = await world.call('confirmSecondFactor', { code }, { refused });
  if (refused) return;
  expect(world.judge(OWN, code)).toBe('VALID');
  noteConfirmation(world, codes);
}

/** Gives both factors, as the first owner. */
async function withBothFactors(world: World, mutation: string) {
  if (!hasSecondFactor(world)) await confirm(world);
  const owner = await asOwner(world);
  const code = nextOwnCode(world);
  const result = await world.call(mutation, { password: world.model.password, code }, owner);
  expect(world.judge(OWN, code)).toBe('VALID');
  return { ...result, owner };
}

export const commands: Commands = {
  login: { times: 1, play: (world) => logIn(world, 'login') },
  startSession: { times: 1, play: (world) => logIn(world, 'startSession') },

  endSession: {
    times: 1,
    async play(world) {
      const session =
        world.model.credentials.find(({ kind, endsAt }) => kind === 'session' && endsAt > world.now()) ??
        (await logIn(world, 'startSession'));
      await world.call('endSession', undefined, { as: session });
      session.endsAt = 0;
      await world.call('exportClients', {}, { as: session, refused: 'UNAUTHENTICATED' });
    },
  },

  changePassword: {
    times: 1,
    async play(world) {
      const { model } = world;
      await asOwner(world);
      const newPassword = `horse ${world.below(1e9)} battery staple`;
      if (world.chance(50)) {
        const guess = { currentPassword: 'not the password', newPassword };
        await world.call('changePassword', guess, { refused: 'BAD_USER_INPUT' });
        world.logs('LOGIN_FAILED');
        world.advance(ADDRESS_MEMORY_SECONDS);
      }
      await world.call('changePassword', { currentPassword: model.password, newPassword });
      model.password = newPassword;
      world.secrets.add(newPassword);
      for (const credential of model.credentials) if (credential.kind !== 'key') credential.endsAt = 0;
      world.logs('PASSWORD_CHANGED');
    },
  },

  enrollSecondFactor: { times: 1, play: enroll },
  confirmSecondFactor: { times: 1, play: confirm },

  renewRecoveryCodes: {
    times: 1,
    play: async (world) => noteCodes(world, (await withBothFactors(world, 'renewRecoveryCodes')).codes),
  },

  replaceSecondFactor: {
    times: 1,
    async play(world) {
      const { secret, owner } = await withBothFactors(world, 'replaceSecondFactor');
      world.logs('SECOND_FACTOR_ENROLLED');
      addClient(world.model, issuedToken(OWN, secret));
      const code = nextOwnCode(world);
      const { codes } = await world.call('confirmSecondFactor', { code }, owner);
      expect(world.judge(OWN, code)).toBe('VALID');
      noteConfirmation(world, codes);
    },
  },

  disableSecondFactor: {
    times: 1,
    async play(world) {
      if (!hasSecondFactor(world)) await confirm(world);
      await asOwner(world);
      const code = world.chance(50) ? nextOwnCode(world) : Object.keys(secondFactor(world).recoveryCodes)[0];
      await world.call('disableSecondFactor', { password: world.model.password, code });
      expect(world.judge(OWN, code)).toBe('VALID');
      world.model.clients.delete(OWN);
      world.logs('SECOND_FACTOR_DISABLED');
    },
  },

  updatePolicy: {
    times: 2,
    async play(world) {
      const { pick, below } = world;
      const policy = {
        windowSteps: below(3),
        throttleAfter: pick([1, 3, 5]),
        lockAfter: pick([3, 6, 100]),
        rememberDays: pick([0, 1, 30, 30]),
      };
      await world.call('updatePolicy', policy);
      world.model.policy = policy;
      for (const browser of [...world.model.clients.values()].flatMap(({ browsers }) => browsers))
        browser.days = Math.min(browser.days, policy.rememberDays);
      world.logs('POLICY_UPDATED');
    },
  },

  /** A neighbour with the same clientId and secret spends, counts and logs only in its own account. */
  createAccount: {
    times: 1,
    async play(world) {
      const { server } = world;
      const input = {
        email: `neighbour${world.trace.length}@example.com`,
        password: 'a neighbourly passphrase',
      };
      world.advance(ADDRESS_MEMORY_SECONDS);
      await world.call('createAccount', input);
      const { token } = await world.call('login', input);
      const [shared] = (await someClient(world)).tokens;
      const twin = await enrol(server, parametersOf(shared), token);
      expect(await twin.outcome(twin.code())).toBe('VALID');
      expect(await twin.outcome(twin.wrongCode())).toBe('INVALID');
    },
  },
};

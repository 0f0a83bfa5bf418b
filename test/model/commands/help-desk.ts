// A suspension lasts, so that every other command meets it. A rescue ends with an authenticator, which they all need.
import { expect } from 'vitest';
import { browserOn, typing } from '../../support/challenges.ts';
import {
  addToken,
  type Client,
  clearFailures,
  judgePass,
  keepTokens,
  loseTokens,
  restsAt,
  setRecoveryCodes,
} from '../model.ts';
import {
  CLIENT_IDS,
  endPasskeys,
  issuedToken,
  presentCode,
  remove,
  resume,
  someClient,
  someCode,
} from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { create, redeem } from './challenges.ts';
import { validate } from './validation.ts';

const reason = 'A call';
const WRONG_PASS = '0000-0000-0000-0000';

function logEndOfPass(world: World, client: Client) {
  const { pass, clientId } = client;
  if (pass && !pass.spent && pass.endsAt > world.now()) world.logs('RECOVERY_PASS_REVOKED', clientId);
  client.pass = undefined;
}

async function suspend(world: World, client: Client) {
  const { clientId } = client;
  await world.call('suspendClient', { clientId, reason });
  world.logs('CLIENT_SUSPENDED', clientId);
  logEndOfPass(world, client);
  keepTokens(client, client.tokens);
  world.model.pending = world.model.pending.filter((one) => one.clientId !== clientId);
  client.suspended = true;
}

async function makePass(world: World, client: Client) {
  const { clientId, tokens } = client;
  const expiresInMinutes = world.pick([1, 60]);
  const { pass, expiresAt } = await world.call('createRecoveryPass', { clientId, reason, expiresInMinutes });
  const keyEndsAt = world.model.credentials.find(
    ({ apiKeyId }) => apiKeyId && apiKeyId === world.apiKeyId,
  )?.endsAt;
  const endsAt = Math.min(world.now() + expiresInMinutes * 60_000, keyEndsAt ?? Infinity);
  expect(Date.parse(expiresAt), 'the end of the pass').toBe(endsAt);
  for (const _token of tokens) world.logs('AUTHENTICATOR_REMOVED', clientId);
  world.logs('RECOVERY_PASS_CREATED', clientId);
  world.secrets.add(pass);
  setRecoveryCodes(client, []);
  loseTokens(world.model, tokens);
  endPasskeys(world, client);
  keepTokens(client, []);
  Object.assign(client, { enrolled: true, pass: { text: pass, endsAt } });
  return pass;
}

function expectJudgment(world: World, client: Client, text: string, browser?: string) {
  const outcome = judgePass(world.model, client, text, world.now(), browser);
  world.logs(outcome === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED', client.clientId, { outcome });
  if (outcome === 'INVALID' && client.locked) world.logs('CLIENT_LOCKED', client.clientId);
  if (outcome === 'VALID' && !browser) world.logs('RECOVERY_PASS_USED', client.clientId);
  return outcome;
}

async function validatePass(world: World, client: Client, code: string) {
  const input = { clientId: client.clientId, code, methods: ['RECOVERY_PASS'] };
  expect((await world.call('validateCode', input)).outcome, 'the outcome').toBe(
    expectJudgment(world, client, code),
  );
}

async function rescueOnPage(world: World, client: Client, pass: string) {
  const { clientId } = client;
  const challenge = !client.suspended && client.pass && (await create(world, clientId));
  if (!challenge) return;
  const browser = browserOn(world.server);
  const { state, secret } = await browser.visit(challenge, typing(pass));
  const isTaken = expectJudgment(world, client, pass, browser.browserTokens[0]) === 'VALID';
  expect(state === 'enroll', 'whether the page sets up a phone').toBe(isTaken);
  if (isTaken) world.logs('ENROLLMENT_STARTED', clientId);
  if (!isTaken || world.chance(30)) return redeem(world, challenge, '', 'NOT_PASSED');

  const token = issuedToken(clientId, secret);
  const code = presentCode(world, token);
  const { codes } = await browser.visit(challenge, { type: 'confirm', code });
  addToken(world.model, client, token);
  world.judge(clientId, code);
  setRecoveryCodes(client, codes);
  for (const type of [
    'AUTHENTICATOR_ADDED',
    'RECOVERY_CODES_GENERATED',
    'ENROLLMENT_CONFIRMED',
    'RECOVERY_PASS_USED',
    'CHALLENGE_PASSED',
  ])
    world.logs(type, clientId);
  await redeem(world, challenge, (await browser.visit(challenge, { type: 'continue' })).proof, 'PASSED');
}

async function revoke(world: World, client: Client) {
  await world.call('revokeRecoveryPass', { clientId: client.clientId });
  logEndOfPass(world, client);
}

async function rescue(world: World, ...lastSteps: (typeof revoke)[]) {
  const client = await someClient(world);
  const { clientId } = client;
  const oldCode = someCode(world, client);
  const pass = await makePass(world, client);
  const steps = [
    () => validate(world, clientId, oldCode),
    () => validatePass(world, client, pass),
    () => validatePass(world, client, WRONG_PASS),
    () => rescueOnPage(world, client, pass),
    () => rescueOnPage(world, client, pass),
    () => resume(world, client),
    () => world.pick([suspend, makePass])(world, client),
    () => world.advance(60),
  ];
  const chosen = [...world.shuffle(steps).slice(0, 4), ...lastSteps.map((step) => () => step(world, client))];
  for (const step of [...chosen, steps[1]]) if (world.model.clients.has(clientId)) await step();
  if (client.tokens.length > 0 || !world.model.clients.has(clientId)) return;
  const { secret } = await world.call('rotateSecret', { clientId });
  keepTokens(client, []);
  addToken(world.model, client, issuedToken(clientId, secret));
  clearFailures(client);
  world.logs('SECRET_ROTATED', clientId);
  await validatePass(world, client, pass);
}

export const commands: Commands = {
  suspendClient: {
    times: 3,
    async play(world) {
      const client = await someClient(world);
      const retried = [
        client.clientId,
        presentCode(world, client.tokens[0]),
        `request ${world.trace.length}`,
      ];
      await validate(world, ...retried);
      await suspend(world, client);
      await validate(world, ...retried);
    },
  },

  resumeClient: {
    times: 8,
    async play(world) {
      const suspended = [...world.model.clients.values()].find((client) => client.suspended);
      await resume(world, suspended ?? (await someClient(world)));
    },
  },

  'suspend an id that no client has': {
    times: 1,
    async play(world) {
      const clientId = world.pick(CLIENT_IDS);
      await remove(world, clientId);
      const refused = restsAt(world.model, clientId, world.now()) && 'FORBIDDEN';
      await world.call('suspendClient', { clientId, reason }, { refused });
      if (refused) return;
      world.logs('CLIENT_SUSPENDED', clientId);
      world.model.pending = world.model.pending.filter((one) => one.clientId !== clientId);
      await world.call('registerClient', { clientId }, { refused: 'ALREADY_EXISTS' });
      await world.call('resumeClient', { clientId });
      world.logs('CLIENT_RESUMED', clientId);
    },
  },

  createRecoveryPass: { times: 4, play: (world) => rescue(world) },

  revokeRecoveryPass: {
    times: 1,
    async play(world) {
      await revoke(world, await someClient(world));
      await rescue(world, revoke);
    },
  },
};

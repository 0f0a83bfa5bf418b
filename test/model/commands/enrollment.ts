import { expect } from 'vitest';
import {
  addClient,
  addToken,
  clearFailures,
  createModel,
  endOutdatedSecrets,
  judge,
  keepTokens,
  loseTokens,
  type PendingSecret,
  restsAt,
  setRecoveryCodes,
} from '../model.ts';
import { CLIENT_IDS, issuedToken, presentCode, remove, someCode } from '../picks.ts';
import type { Commands, World } from '../world.ts';
import { validate } from './validation.ts';

const SESSIONS = ['at home', 'at work'];
const PENDING_MS = 15 * 60_000;
const MAX_AUTHENTICATORS = 10;

function findPending({ model, now }: World, clientId: string, session: string) {
  endOutdatedSecrets(model, now());
  return model.pending.find((one) => one.clientId === clientId && one.session === session);
}

async function start(world: World, clientId: string, session: string) {
  const { model } = world;
  const [replace, restart] = [world.chance(40), world.chance(30)];
  const client = model.clients.get(clientId);
  const isFull = !replace && client?.tokens.length === MAX_AUTHENTICATORS;
  const isBarred = client?.suspended || restsAt(model, clientId, world.now());
  const refused = isFull ? 'BAD_USER_INPUT' : isBarred && 'FORBIDDEN';
  const shown = await world.call('startEnrollment', { clientId, session, replace, restart }, { refused });
  if (refused) return;
  world.logs('ENROLLMENT_STARTED', clientId);

  const earlier = findPending(world, clientId, session);
  const pending =
    earlier ?? ({ clientId, session, client, tokenCount: client?.tokens.length } as PendingSecret);
  if (!earlier || restart) {
    expect(world.secrets.has(shown.secret), 'whether the secret was shown before').toBe(false);
    const { failures, locked } = earlier?.trial ?? {};
    const token = issuedToken(clientId, shown.secret);
    pending.trial = addClient(createModel('', world.firstKey), token, earlier && { failures, locked });
    if (!locked) pending.endsAt = world.now() + PENDING_MS;
  }
  pending.replace = replace;
  if (!earlier) model.pending.push(pending);
  world.secrets.add(shown.secret);
  expect([shown.secret, Date.parse(shown.expiresAt)]).toEqual([
    pending.trial.tokens[0].secret,
    pending.endsAt,
  ]);
}

function admit(world: World, { clientId, client: existing, trial, replace }: PendingSecret, codes: string[]) {
  const [token] = trial.tokens;
  world.logs(existing ? 'AUTHENTICATOR_ADDED' : 'CLIENT_REGISTERED', clientId);
  if (existing && replace) {
    for (const _old of existing.tokens) world.logs('AUTHENTICATOR_REMOVED', clientId);
    loseTokens(world.model, existing.tokens);
    keepTokens(existing, []);
    clearFailures(existing);
  }
  if (existing) addToken(world.model, existing, token);
  const client = existing ?? addClient(world.model, token);
  token.confirmed = true;
  client.enrolled = true;
  world.logs('ENROLLMENT_CONFIRMED', clientId);

  const hasCodes = Object.values(client.recoveryCodes).includes(false);
  expect(codes?.length, 'how many recovery codes came').toBe(hasCodes ? undefined : 10);
  if (hasCodes) return;
  setRecoveryCodes(client, codes);
  for (const code of codes) world.secrets.add(code);
  world.logs('RECOVERY_CODES_GENERATED', clientId);
}

async function confirm(world: World, clientId: string, session: string) {
  const { model } = world;
  const pending = findPending(world, clientId, session);
  const client = model.clients.get(clientId);
  const right = pending ? presentCode(world, pending.trial.tokens[0]) : '000000';
  const code = world.pick([right, right, right, '000000', client ? someCode(world, client) : '123']);
  const input = { clientId, session, code, requestId: `request ${world.trace.length}` };
  const { outcome, recoveryCodes } = await world.call('confirmEnrollment', input);

  // Here a recovery code is only a code of the wrong length.
  const alone = { ...model, clients: new Map(pending ? [[clientId, pending.trial]] : []) };
  expect(outcome, 'the outcome').toBe(
    client?.suspended ? 'LOCKED' : judge(alone, clientId, code.slice(0, 10), world.now()),
  );
  world.logs(outcome === 'VALID' ? 'CODE_ACCEPTED' : 'CODE_REJECTED', clientId, { outcome });
  if (outcome === 'VALID') admit(world, pending, recoveryCodes);
  if (pending && world.chance(50)) {
    expect(await world.call('confirmEnrollment', input), 'a retry').toMatchObject({ outcome, recoveryCodes });
    world.logs('ANSWER_REPEATED', clientId, { outcome });
  }
  await validate(world, clientId, right);
}

export const commands: Commands = {
  startEnrollment: {
    times: 5,
    play: (world) => start(world, world.pick(CLIENT_IDS), world.pick(SESSIONS)),
  },

  confirmEnrollment: {
    times: 4,
    play: (world) => confirm(world, world.pick(CLIENT_IDS), world.pick(SESSIONS)),
  },

  'enroll in two sessions': {
    times: 3,
    async play(world) {
      const clientId = world.pick(CLIENT_IDS);
      if (world.chance(40)) await remove(world, clientId);
      for (const session of SESSIONS) await start(world, clientId, session);
      for (const session of SESSIONS) await confirm(world, clientId, session);
    },
  },
};

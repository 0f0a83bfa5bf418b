import { setTimeout as rest } from 'node:timers/promises';
import { HOTP, Secret } from 'otpauth';
import { createTickgate } from '../../sdk/src/index.ts';
import { until } from '../support/subscriptions.ts';
import { type Deployment, PATIENCE_MS } from './deployment.ts';
import { type Attempt, KEY_REFUSED } from './history.ts';
import { createHostedLogins } from './hosted-logins.ts';
import { createMergingDoor } from './merging-door.ts';
import { createOperator } from './operator.ts';
import { errorCodeOf, post } from './post.ts';
import { choices } from './random.ts';

const DIGITS = 10;
const PERIOD = 2;
/** A code has 31 bits, so this is never right. */
const WRONG = '9999999999';
const VALIDATE = 'mutation ($input: ValidateCodeInput!) { validateCode(input: $input) { outcome } }';

type Door = 'graphql' | 'rest' | 'sdk';
const DOORS: Door[] = ['graphql', 'rest', 'sdk', 'sdk'];

/** A guesser's client gets wrong codes only, but for a rare recovery code. */
const STEADY_ROLES = [
  'hotp',
  'hotp',
  'hotp',
  'hotp',
  'totp',
  'totp',
  'guesser',
  'guesser',
  'hosted',
  'hosted',
];
/** The operator rotates, removes and registers these again. */
const CHANGING_ROLES = ['changing-hotp', 'changing-totp'];

/** What the operator does to a user of the role `helped` in each round of eight. Its passes go in the sixth and seventh. */
const HELP = [null, 'suspend', null, 'resume', 'makePass', null, null, 'registerAgain'];

export interface LoadOptions {
  seed: number;
  /** How many users have each role. */
  crowd: number;
  /** Whether an operator changes keys and clients. */
  changing: boolean;
}

/** A role that ends with "totp" gets time-based codes. */
export async function enrolUser({ servers, apiKey }: Deployment, clientId: string, role: string, more = {}) {
  const tickgate = createTickgate({ url: servers[0].url, apiKey, timeoutMs: 60_000 });
  const parameters = {
    digits: DIGITS,
    ...(role.endsWith('totp') ? { period: PERIOD } : { type: 'HOTP' }),
    ...more,
  };
  const { secret } = await tickgate.registerClient({ clientId, qr: false, ...parameters });
  const { codes } = await tickgate.generateRecoveryCodes({ clientId });
  const token = { secret: Secret.fromBase32(secret), counter: 0 };
  return { clientId, role, parameters, token, firstSecret: token.secret, recoveryCodes: codes };
}

export async function enrolUsers(deployment: Deployment, { crowd, changing }: LoadOptions) {
  const roles = Array(crowd).fill([STEADY_ROLES, changing ? [...CHANGING_ROLES, 'helped'] : []]);
  const users = [];
  for (const [index, role] of roles.flat(2).entries())
    users.push(await enrolUser(deployment, `${role}-${index}`, role));
  return users;
}

/** Each user sends a few requests at once, waits for them and rests, until `stop`. */
export function startLoad(deployment: Deployment, users, { seed, crowd, changing }: LoadOptions) {
  const { servers, apiKey } = deployment;
  const attempts: Attempt[] = [];
  /** How many outcomes each server has given. */
  const answered = servers.map(() => 0);
  /** Answers that are neither an outcome nor a 503 with Retry-After, and requests that hung. */
  const surprises: string[] = [];
  const operator = createOperator(deployment, seed, surprises);
  let stopped = false;

  const merging = createMergingDoor(surprises);
  const hosted = createHostedLogins(deployment, attempts, surprises);

  async function ask(url: string, door: Door, key, { code, ...input }) {
    if (door === 'sdk') return merging.ask(url, key ?? { text: apiKey }, { ...input, code });
    const overRest = door === 'rest';
    const answer = await post(
      url + (overRest ? '/api/totp/validate' : '/graphql'),
      key?.text ?? apiKey,
      input.userAgent,
      overRest ? { ...input, token: code } : { query: VALIDATE, variables: { input: { ...input, code } } },
    );
    if (answer === 'hung') surprises.push(`${input.userAgent} hung`);
    if (typeof answer === 'string' || answer.isAway) return null;
    if (key?.mayBeRefused() && errorCodeOf(answer) === 'UNAUTHENTICATED') return KEY_REFUSED;
    const outcome = answer.body.outcome ?? answer.body.data?.validateCode?.outcome ?? null;
    if (!outcome) surprises.push(JSON.stringify(answer));
    return outcome;
  }

  async function send(user, server: number, door: Door, { kind, step, token, pass, key, requestId }) {
    const { clientId, recoveryCodes } = user;
    const { url, skewMs } = servers[server];
    const id = `attempt-${attempts.length}`;
    const secretId = { otp: token.secretId, pass: pass?.secretId }[kind];
    const attempt = {
      id,
      clientId,
      requestId,
      kind,
      step,
      secretId,
      isTimeBased: kind === 'otp' && user.role.endsWith('totp'),
      skewMs,
      sentAt: Date.now(),
      outcome: null,
    };
    attempts.push(attempt);
    const otp = HOTP.generate({ secret: token.secret, digits: DIGITS, counter: step });
    const code = { otp, recovery: recoveryCodes[step], pass: pass?.text, wrong: WRONG }[kind];
    const methods = pass && ['RECOVERY_PASS'];
    attempt.outcome = await ask(url, door, key, { clientId, code, methods, requestId, userAgent: id });
    if (attempt.outcome && attempt.outcome !== KEY_REFUSED) answered[server]++;
    return attempt.outcome;
  }

  async function play(user) {
    const { below, pick, shuffle } = choices(`${seed} ${user.clientId}`);
    const isChanging = CHANGING_ROLES.includes(user.role);
    for (let round = 0; !stopped; round++) {
      const targets = shuffle([...servers.keys()]).slice(0, pick([1, 2, 3, 3]));
      const now = Math.floor((Date.now() + servers[targets[0]].skewMs) / 1000 / PERIOD);
      // Right after a change come the codes that it must not let in: the old secret's, or a spent one.
      const followsChange = isChanging && round % 16 === 5;
      const token = (followsChange && round % 32 === 5 && user.former) || user.token;
      const fresh = user.role.endsWith('totp') ? now : token.counter;
      const roll = followsChange && token === user.token ? 99 : below(100);
      let guess = { kind: 'otp', step: roll < 80 ? fresh : Math.max(0, fresh - 1 - below(3)) };
      // Few enough in a row that those with a good code are rarely made to wait.
      if (user.role === 'guesser' || round % 10 === 9) guess = { kind: 'wrong', step: 0 };
      if (roll < 3) guess = { kind: 'recovery', step: below(user.recoveryCodes.length) };
      const isHelped = user.role === 'helped';
      if (isHelped && user.pass && [5, 6].includes(round % 8))
        guess = { kind: 'pass', step: 0, pass: user.pass };
      // Racing with one requestId stands for a retry that overtakes its original.
      const ids = pick(['none', 'own', 'own', 'shared']);
      const asked = targets.map(async (server) => {
        const name = `${user.clientId} ${round} ${ids === 'own' ? server : ''}`;
        const key = below(4) === 0 ? operator.keys.at(-1) : undefined;
        const request = { ...guess, token, key, requestId: ids === 'none' ? null : name };
        const [door, retryAt, retryAnyway] = [pick(DOORS), below(servers.length), below(10) === 0];
        const retryDoor = pick(DOORS);
        const outcome = await send(user, server, door, request);
        const retries = request.requestId && (!outcome || retryAnyway);
        return [outcome, retries && (await send(user, retryAt, retryDoor, request))];
      });
      // The change races this round's requests.
      if (isChanging && round % 16 === 4)
        await (round % 32 === 4 ? operator.rotate(user) : operator.registerAgain(user));
      if (isHelped && HELP[round % 8]) await operator[HELP[round % 8]](user);
      const outcomes = (await Promise.all(asked)).flat();
      const isSpent = outcomes.includes('VALID') || outcomes.includes('REPLAYED');
      if (guess.kind === 'otp' && guess.step === token.counter && isSpent) token.counter++;
      // Otherwise a long run would end with everybody shut out, and no code looked at.
      const isShutOut = outcomes.includes('THROTTLED') || outcomes.includes('LOCKED');
      if (changing && isShutOut && user.role !== 'guesser' && round % 10 === 0) await operator.unlock(user);
      // Nobody hammers a server that is down.
      await rest(outcomes.some(Boolean) ? 10 + below(30) : 30 * crowd);
    }
  }

  async function playOnPages(user) {
    const choose = choices(`${seed} ${user.clientId}`);
    while (!stopped) await hosted.playRound(user, choose);
  }

  async function replaceKeys() {
    while (changing && !stopped) await operator.replaceKey(200 * crowd);
  }

  const playing = Promise.all([
    ...users.map((user) => (user.role === 'hosted' ? playOnPages(user) : play(user))),
    replaceKeys(),
  ]);
  return {
    attempts,
    answered,
    surprises,
    operator,
    hosted,
    merged: merging.merged,
    /** One attempt at a moment that the test chooses. It is checked with all the others. */
    sendOne: (user, server: number, guess: Pick<Attempt, 'kind' | 'step'>, door: Door = 'graphql') =>
      send(user, server, door, { ...guess, token: user.token, key: undefined, requestId: null }),
    everyServerAnswers(times = 20) {
      const before = [...answered];
      return until(() => answered.every((count, at) => count >= before[at] + times), PATIENCE_MS);
    },
    stop() {
      stopped = true;
      return playing;
    },
  };
}

import { setTimeout as rest } from 'node:timers/promises';
import { HOTP, Secret } from 'otpauth';
import { createTickgate } from '../../sdk/src/index.ts';
import type { Attempt } from './checker.ts';
import type { Deployment } from './deployment.ts';
import { choices } from './random.ts';

const DIGITS = 10;
const PERIOD = 2;
/** A code has 31 bits, so this is never right. */
const WRONG = '9999999999';
const VALIDATE = 'mutation ($input: ValidateCodeInput!) { validateCode(input: $input) { outcome } }';

/** A guesser's client gets wrong codes only, but for a rare recovery code. */
const ROLES = ['hotp', 'hotp', 'hotp', 'hotp', 'totp', 'totp', 'guesser', 'guesser'];

export function enrolUsers({ servers, apiKey }: Deployment) {
  const tickgate = createTickgate({ url: servers[0].url, apiKey, timeoutMs: 60_000 });
  return Promise.all(
    ROLES.map(async (role, index) => {
      const clientId = `${role}-${index}`;
      const kind = role === 'totp' ? { period: PERIOD } : { type: 'HOTP' };
      const { secret } = await tickgate.registerClient({ clientId, digits: DIGITS, qr: false, ...kind });
      const { codes } = await tickgate.generateRecoveryCodes({ clientId });
      return { clientId, role, secret: Secret.fromBase32(secret), recoveryCodes: codes };
    }),
  );
}

/** Each user sends a few requests at once, waits for them and rests, until `stop`. */
export function startLoad({ servers, apiKey }: Deployment, users, seed: number) {
  const attempts: (Attempt & { server: number })[] = [];
  /** Answers that are neither an outcome nor a 503 with Retry-After, and requests that hung. */
  const surprises: string[] = [];
  let stopped = false;

  async function post(url: string, overRest: boolean, { code, ...input }) {
    const response = await fetch(url + (overRest ? '/api/totp/validate' : '/graphql'), {
      method: 'POST',
      headers: { authorization: `Bearer ${apiKey}`, 'content-type': 'application/json' },
      body: JSON.stringify(
        overRest ? { ...input, token: code } : { query: VALIDATE, variables: { input: { ...input, code } } },
      ),
      signal: AbortSignal.timeout(60_000),
    });
    const body = await response.json();
    const outcome = body.outcome ?? body.data?.validateCode?.outcome ?? null;
    if (!outcome && !(response.status === 503 && response.headers.has('retry-after')))
      surprises.push(`${response.status} ${JSON.stringify(body)}`);
    return outcome;
  }

  async function send(user, server: number, overRest: boolean, { kind, step, requestId }) {
    const { clientId, secret, recoveryCodes } = user;
    const { url, skewMs } = servers[server];
    const id = `attempt-${attempts.length}`;
    const attempt = {
      id,
      clientId,
      requestId,
      kind,
      step,
      server,
      skewMs,
      sentAt: Date.now(),
      outcome: null,
    };
    attempts.push(attempt);
    const otp = HOTP.generate({ secret, digits: DIGITS, counter: step });
    const code = { otp, recovery: recoveryCodes[step], wrong: WRONG }[kind];
    attempt.outcome = await post(url, overRest, { clientId, code, requestId, userAgent: id }).catch(
      (error) => {
        if (error.name === 'TimeoutError') surprises.push(`${id} hung`);
        return null;
      },
    );
    return attempt.outcome;
  }

  async function play(user) {
    const { below, pick, shuffle } = choices(`${seed} ${user.clientId}`);
    let counter = 0;
    for (let round = 0; !stopped; round++) {
      const targets = shuffle([...servers.keys()]).slice(0, pick([1, 2, 3, 3]));
      const now = Math.floor((Date.now() + servers[targets[0]].skewMs) / 1000 / PERIOD);
      const fresh = user.role === 'totp' ? now : counter;
      const roll = below(100);
      let guess = { kind: 'otp', step: roll < 80 ? fresh : Math.max(0, fresh - 1 - below(3)) };
      // Few enough in a row that those with a good code are rarely made to wait.
      if (user.role === 'guesser' || round % 10 === 9) guess = { kind: 'wrong', step: 0 };
      if (roll < 3) guess = { kind: 'recovery', step: below(user.recoveryCodes.length) };
      // Racing with one requestId stands for a retry that overtakes its original.
      const ids = pick(['none', 'own', 'own', 'shared']);
      const asked = targets.map(async (server) => {
        const name = `${user.clientId} ${round} ${ids === 'own' ? server : ''}`;
        const request = { ...guess, requestId: ids === 'none' ? null : name };
        const [overRest, retryAt, retryAnyway] = [below(2) === 0, below(servers.length), below(10) === 0];
        const outcome = await send(user, server, overRest, request);
        const retries = request.requestId && (!outcome || retryAnyway);
        return [outcome, retries && (await send(user, retryAt, !overRest, request))];
      });
      const outcomes = (await Promise.all(asked)).flat();
      const isSpent = outcomes.includes('VALID') || outcomes.includes('REPLAYED');
      if (guess.kind === 'otp' && guess.step === counter && isSpent) counter++;
      await rest(10 + below(30));
    }
  }

  const playing = Promise.all(users.map(play));
  return {
    attempts,
    surprises,
    stop() {
      stopped = true;
      return playing;
    },
  };
}

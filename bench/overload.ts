// What a server does at ten times the load it can carry, and beside floods of costly requests. Linux only.
import { randomBytes } from 'node:crypto';
import { setTimeout as rest } from 'node:timers/promises';
import { createTickgate, type Tickgate } from '../sdk/src/index.ts';
import { currentCode } from '../sdk/src/testing.ts';
import { applyLoad, type Measurement, offerLoad } from './support/load.ts';
import { bearer, post } from './support/requests.ts';
import { apiKeyOf, megabytes, type Server, startCluster, startTickgate } from './support/servers.ts';
import { percentile } from './support/statistics.ts';

const SECONDS = 10;
const OVERLOAD = 10;
const VALIDATE = 'mutation ($input: ValidateCodeInput!) { validateCode(input: $input) { outcome } }';
const LOGIN = 'mutation ($input: LoginInput!) { login(input: $input) { token } }';
const QR = 'mutation ($input: RevealEnrollmentInput!) { revealEnrollment(input: $input) { qrDataUrl } }';

const round = (value: number): number => Number(value.toPrecision(3));

const saturate = ({ url }: Server, next: () => string, connections?: number): Promise<Measurement> =>
  applyLoad({ url, next }, SECONDS, connections);

type Requests = Record<'rest' | 'graphql' | 'anonymous' | 'unknownKey' | 'login' | 'qr', () => string> & {
  /** Resolves to the milliseconds until a good code is accepted promptly again. */
  recover(): Promise<number>;
};

async function prepare(server: Server): Promise<Requests> {
  const apiKey = apiKeyOf(server);
  const tickgate = createTickgate({ url: server.url, apiKey, maxRetries: 0 });
  // Reusable, and good for the whole run, so that every validation takes the path of a good code.
  const kind = { reusableCodes: true, period: 600, expiresAt: new Date(Date.now() + 86_400_000) };
  const inputs: { clientId: string; code: string }[] = [];
  while (inputs.length < 256) {
    const clientId = `user-${inputs.length}`;
    inputs.push({
      clientId,
      code: currentCode(await tickgate.registerClient({ clientId, qr: false, ...kind })),
    });
  }
  await tickgate.registerClient({ clientId: 'new' });
  let turn = 0;
  const input = (): { clientId: string; code: string } =>
    inputs[turn++ % inputs.length] as (typeof inputs)[0];
  const validate = (credential?: string): string =>
    post(
      '/graphql',
      { query: VALIDATE, variables: { input: input() } },
      credential ? bearer(credential) : {},
    );
  return {
    rest() {
      const { clientId, code } = input();
      return post('/api/totp/validate', { clientId, token: code }, bearer(apiKey));
    },
    graphql: () => validate(apiKey),
    anonymous: () => validate(),
    unknownKey: () => validate(`tg_${randomBytes(30).toString('base64url')}`),
    // Each under another name and forwarded address, or the throttles would spare the server the hashing.
    login() {
      const input = { email: `${turn++}@example.com`, password: 'not the password' };
      const forwarded = { 'x-forwarded-for': `10.${randomBytes(3).join('.')}` };
      return post('/graphql', { query: LOGIN, variables: { input } }, forwarded);
    },
    qr: () => post('/graphql', { query: QR, variables: { input: { clientId: 'new' } } }, bearer(apiKey)),
    async recover() {
      const startedAt = performance.now();
      while (performance.now() - startedAt < 60_000) {
        const answer = await tickgate.validateCode(input(), { timeoutMs: 250 }).catch(() => rest(50));
        if (answer?.valid) return performance.now() - startedAt;
        if (answer) throw new Error(`A good code was ${answer.outcome}.`);
      }
      throw new Error('The server did not recover.');
    },
  };
}

async function createOtherAccount({ url }: Server): Promise<Tickgate> {
  const login = { email: 'other@example.com', password: randomBytes(16).toString('hex') };
  await createTickgate({ url }).createAccount(login);
  const { token } = await createTickgate({ url }).login(login);
  const { key } = await createTickgate({ url, token }).createApiKey({ name: 'Bench', scopes: ['VALIDATE'] });
  return createTickgate({ url, apiKey: key, maxRetries: 0 });
}

/** The milliseconds of each validation, sent one after the other. One that fails counts as the whole run. */
async function timeValidations(tickgate: Tickgate): Promise<number[]> {
  const timeoutMs = SECONDS * 1000;
  const times: number[] = [];
  for (const endAt = performance.now() + timeoutMs; performance.now() < endAt; await rest(50)) {
    const startedAt = performance.now();
    const answer = await tickgate
      .validateCode({ clientId: 'nobody', code: '123456' }, { timeoutMs })
      .catch(() => null);
    times.push(answer ? performance.now() - startedAt : timeoutMs);
  }
  return times;
}

async function measureExcess(server: Server, requests: Requests): Promise<void> {
  const otherAccount = await createOtherAccount(server);
  const { rest: overRest, graphql, anonymous, unknownKey } = requests;
  const rows = {
    REST: overRest,
    GraphQL: graphql,
    anonymous,
    'unknown key': unknownKey,
    'hanging up': graphql,
  };
  const table: Record<string, object> = {};
  for (const [name, next] of Object.entries(rows)) {
    const capacity = (await saturate(server, next)).perSecond;
    const samples: number[] = [];
    const sampler = setInterval(() => samples.push(megabytes(server.child, 'VmRSS')), 100);
    const otherTimes = timeValidations(otherAccount);
    const result = await offerLoad(
      { url: server.url, next },
      SECONDS,
      OVERLOAD * capacity,
      name === 'hanging up',
    );
    clearInterval(sampler);
    const firstHalf = Math.max(...samples.splice(0, samples.length / 2));
    const { 200: _served, 503: shed = 0, ...others } = result.statuses;
    table[name] = {
      'capacity/s': round(capacity),
      'sent ×': round(result.sent / SECONDS / capacity),
      'served ×': round(result.perSecond / capacity),
      '503 ×': round(shed / SECONDS / capacity),
      others: Object.values(others).reduce((sum, count) => sum + count, 0),
      'peak MB': round(Math.max(firstHalf, ...samples)),
      '2nd half ÷ 1st': round(Math.max(...samples) / firstHalf),
      'recovery ms': round(await requests.recover()),
      'other account p50 ms': round(percentile(await otherTimes, 0.5)),
      'its worst ms': round(Math.max(...(await otherTimes))),
    };
  }
  console.log(`Open loop at ${OVERLOAD} times the capacity at 64 connections (× is a ratio to that)`);
  console.table(table);
}

async function measureFloods(server: Server, requests: Requests): Promise<void> {
  const quiet = await saturate(server, requests.graphql);
  const table: Record<string, object> = {};
  const floods = { 'flood of logins': requests.login, 'flood of QR codes': requests.qr };
  for (const [name, next] of Object.entries({ ...floods, '1,000 connections': undefined })) {
    const [validations, flood] = await Promise.all([
      saturate(server, requests.graphql, next ? 64 : 1000),
      next && saturate(server, next, 256),
    ]);
    table[name] = {
      'validations ×': round(validations.perSecond / quiet.perSecond),
      'p99 ×': round(validations.p99 / quiet.p99),
      refused: validations.sent - (validations.statuses[200] ?? 0),
      "flood's statuses": JSON.stringify(flood?.statuses ?? {}),
    };
  }
  console.log(`Validations, against ${round(quiet.perSecond)}/s and a p99 of ${round(quiet.p99)} ms alone`);
  console.table(table);
}

export async function measureOverload(): Promise<void> {
  const server = await startTickgate(await (await startCluster())('tickgate'), {
    TICKGATE_TRUST_PROXY: 'loopback',
    TICKGATE_OPEN_SIGNUP: 'true',
  });
  const requests = await prepare(server);
  await saturate(server, requests.graphql);
  console.log(`Memory once warm: ${megabytes(server.child, 'VmRSS')} MB`);
  await measureFloods(server, requests);
  await measureExcess(server, requests);
}

// What a server does at ten times the load it can carry, and beside floods of costly requests. Linux only.
// Usage: npm run build && npx tsx bench/overload.ts [--seconds 8] [--only <part of a row's name>]
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as rest } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { createTickgate } from '../sdk/src/index.ts';
import { currentCode } from '../sdk/src/testing.ts';
import { freePort } from '../test/support/ports.ts';
import { startPostgres } from '../test/support/postgres-cluster.ts';
import { closedLoop, openLoop, post, type Result, type Traffic } from './overload-traffic.ts';

const { values: options } = parseArgs({
  options: {
    seconds: { type: 'string', default: '8' },
    only: { type: 'string', default: '' },
    cli: { type: 'string', default: 'dist/cli/main.js' },
  },
});
const seconds = Number(options.seconds);
if (!(seconds >= 1 && seconds <= 30)) throw new Error('--seconds must be from 1 to 30.');

const OVERLOAD = 10;
const VALIDATE = 'mutation ($input: ValidateCodeInput!) { validateCode(input: $input) { outcome } }';
const LOGIN = 'mutation ($input: LoginInput!) { login(input: $input) { token } }';
const QR = 'mutation ($input: RevealEnrollmentInput!) { revealEnrollment(input: $input) { qrDataUrl } }';

const postgres = await startPostgres({ durable: true });
const port = await freePort();
const url = `http://127.0.0.1:${port}`;
const server = spawn(process.execPath, [options.cli, 'serve', '--port', String(port)], {
  env: {
    TICKGATE_MASTER_KEY: randomBytes(32).toString('base64'),
    TICKGATE_LOG_LEVEL: 'error',
    TICKGATE_TRUST_PROXY: 'loopback',
    DATABASE_URL: postgres.url,
  },
  stdio: ['ignore', 'pipe', 'inherit'],
});
const stopped = once(server, 'exit');

const megabytes = (): number =>
  Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))?.[1]) / 1024;
const round = (value: number): number => Number(value.toPrecision(3));
const rateOf = ({ statuses }: Result, status = '200'): number => (statuses[status] ?? 0) / seconds;
const p99Of = ({ latencies }: Result): number =>
  latencies.toSorted((a, b) => a - b)[Math.floor(0.99 * latencies.length)] ?? Number.NaN;
const traffic = (next: () => string, connections = 64): Traffic => ({ port, seconds, connections, next });
const wanted = <Row>(rows: Record<string, Row>): [string, Row][] =>
  Object.entries(rows).filter(([name]) => name.includes(options.only));

type Requests = Record<'rest' | 'graphql' | 'anonymous' | 'unknownKey' | 'login' | 'qr', () => string> & {
  /** Resolves to the milliseconds until a good code is accepted promptly again. */
  recover(): Promise<number>;
};

async function prepare(): Promise<Requests> {
  const [greeting] = await Promise.race([once(server.stdout, 'data'), stopped]);
  const apiKey = /tg_[\w-]{20,}/.exec(String(greeting))?.[0];
  if (!apiKey) throw new Error('The server did not start.');
  const tickgate = createTickgate({ url, apiKey, maxRetries: 0 });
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
    post('/graphql', { query: VALIDATE, variables: { input: input() } }, credential);
  return {
    rest() {
      const { clientId, code } = input();
      return post('/api/totp/validate', { clientId, token: code }, apiKey);
    },
    graphql: () => validate(apiKey),
    anonymous: () => validate(),
    unknownKey: () => validate(`tg_${randomBytes(30).toString('base64url')}`),
    // Each under another name and forwarded address, or the throttles would spare the server the hashing.
    login() {
      const input = { email: `${turn++}@example.com`, password: 'not the password' };
      const forwarded = `X-Forwarded-For: 10.${randomBytes(3).join('.')}\r\nHost:`;
      return post('/graphql', { query: LOGIN, variables: { input } }).replace('Host:', forwarded);
    },
    qr: () => post('/graphql', { query: QR, variables: { input: { clientId: 'new' } } }, apiKey),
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

async function measureOverload(requests: Requests): Promise<void> {
  const { rest: overRest, graphql, anonymous, unknownKey } = requests;
  const rows = {
    REST: overRest,
    GraphQL: graphql,
    anonymous,
    'unknown key': unknownKey,
    'hanging up': graphql,
  };
  const table: Record<string, object> = {};
  for (const [name, next] of wanted(rows)) {
    const capacity = rateOf(await closedLoop(traffic(next)));
    const samples: number[] = [];
    const sampler = setInterval(() => samples.push(megabytes()), 100);
    const result = await openLoop(traffic(next), OVERLOAD * capacity, name === 'hanging up');
    clearInterval(sampler);
    const firstHalf = Math.max(...samples.splice(0, samples.length / 2));
    const { 200: _served, 503: _shed, ...others } = result.statuses;
    table[name] = {
      'capacity/s': round(capacity),
      'sent ×': round(result.sent / seconds / capacity),
      'served ×': round(rateOf(result) / capacity),
      '503 ×': round(rateOf(result, '503') / capacity),
      others: Object.values(others).reduce((sum, count) => sum + count, 0),
      'peak MB': round(Math.max(firstHalf, ...samples)),
      '2nd half ÷ 1st': round(Math.max(...samples) / firstHalf),
      'recovery ms': round(await requests.recover()),
    };
  }
  console.log(`Open loop at ${OVERLOAD} times the capacity at 64 connections (× is a ratio to that)`);
  console.table(table);
}

async function measureFloods(requests: Requests): Promise<void> {
  const quiet = await closedLoop(traffic(requests.graphql));
  const table: Record<string, object> = {};
  const floods = { 'flood of logins': requests.login, 'flood of QR codes': requests.qr };
  for (const [name, next] of wanted({ ...floods, '1,000 connections': undefined })) {
    const [validations, flood] = await Promise.all([
      closedLoop(traffic(requests.graphql, next ? 64 : 1000)),
      next && closedLoop(traffic(next, 256)),
    ]);
    table[name] = {
      'validations ×': round(rateOf(validations) / rateOf(quiet)),
      'p99 ×': round(p99Of(validations) / p99Of(quiet)),
      refused: validations.latencies.length - (validations.statuses[200] ?? 0),
      "flood's statuses": JSON.stringify(flood?.statuses ?? {}),
    };
    // The flood's last requests are still being worked on.
    await rest(5000);
  }
  console.log(`Validations, against ${round(rateOf(quiet))}/s and a p99 of ${round(p99Of(quiet))} ms alone`);
  console.table(table);
}

try {
  const requests = await prepare();
  await closedLoop({ ...traffic(requests.graphql), seconds: 3 });
  console.log(`Memory once warm: ${round(megabytes())} MB`);
  await measureFloods(requests);
  await measureOverload(requests);
} finally {
  server.kill('SIGKILL');
  await stopped;
  await postgres.destroy();
}

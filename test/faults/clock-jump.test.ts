import pg from 'pg';
import { expect, inject, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { until } from '../support/subscriptions.ts';
import { check } from './checker.ts';
import { type Deployment, deploy, PATIENCE_MS } from './deployment.ts';
import { readEvidence } from './evidence.ts';
import { statusOf } from './faults.ts';
import { enrolUser, enrolUsers, startLoad } from './load.ts';
import { subscribe } from './subscriber.ts';

const POLICY = { throttleAfter: 5, lockAfter: 100 };
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const YEAR_MS = 365 * DAY_MS;
const JUMPS_MS = [YEAR_MS, 5 * MINUTE_MS, -5 * MINUTE_MS];
const KEPT_DAYS = 90;

/** Long enough for a slow machine, and short enough that the smallest jump leaves the window. */
const PERIOD = 60;

const codeAt = (aheadMs: number) =>
  ({ kind: 'otp', step: Math.floor((Date.now() + aheadMs) / 1000 / PERIOD) }) as const;

/** How far apart the two times are in each error that a server has logged. */
function loggedSkews(stderr: string) {
  const errors = (stderr.match(/^.*"level":"(error|fatal)".*\n/gm) ?? []).map((line) => JSON.parse(line));
  return errors.map(({ serverTime, databaseTime }) => Date.parse(serverTime) - Date.parse(databaseTime));
}

const inMinutes = (ms: number) => Math.round(ms / MINUTE_MS);

/** Does `meanwhile` when the attempt that `send` makes has been let in, and waits for its client's row. */
async function holdUp({ postgres, query }: Deployment, clientId: string, send, meanwhile) {
  const blocker = new pg.Client(postgres.url);
  await blocker.connect();
  await blocker.query('begin');
  const { rows } = await blocker.query(
    'select pg_backend_pid() as pid from clients where client_id = $1 for update',
    [clientId],
  );
  let isAnswered = false;
  const outcome = send().finally(() => (isAnswered = true));
  const waiters = `select from pg_stat_activity where ${rows[0].pid} = any(pg_blocking_pids(pid))`;
  // On a slow machine, the server may give up first.
  await until(async () => isAnswered || (await query(waiters)).length > 0, PATIENCE_MS);
  await meanwhile();
  await blocker.end();
  return outcome;
}

async function deployUnderLoad() {
  const env = { TICKGATE_LOG_RETENTION_DAYS: `${KEPT_DAYS}` };
  const deployment = await deploy({ skews: [0, 0], movableClocks: true, env });
  const { servers, apiKey } = deployment;
  await createTickgate({ url: servers[0].url, apiKey, timeoutMs: 60_000 }).updatePolicy(POLICY);
  const options = { seed: inject('seed'), crowd: 1, changing: true };
  const users = await enrolUsers(deployment, options);
  const expiresAt = new Date(Date.now() + KEPT_DAYS * DAY_MS);
  const expiring = [];
  for (const index of JUMPS_MS.keys())
    expiring.push(await enrolUser(deployment, `expiring-${index}`, 'totp', { period: PERIOD, expiresAt }));
  const subscriber = await subscribe(deployment);
  const load = startLoad(deployment, users, options);
  onTestFinished(() => void load.stop());
  return { deployment, users, expiring, subscriber, load };
}

test('a server whose clock jumps judges nothing and deletes nothing, and serves again when it is back', async () => {
  const { deployment, users, expiring, subscriber, load } = await deployUnderLoad();
  const { servers, query } = deployment;
  const [jumping, steady] = servers;
  const readiness = () => Promise.all([jumping, steady].map(({ url }) => statusOf(`${url}/readyz`)));
  const said = () => jumping.lives.at(-1).output.stderr;

  for (const [index, aheadMs] of JUMPS_MS.entries()) {
    const user = expiring[index];
    await load.everyServerAnswers();
    const waiting = await enrolUser(deployment, `waiting-${index}`, 'totp', { period: PERIOD });
    users.push(waiting);
    const send = () => load.sendOne(waiting, 0, codeAt(0));
    const caught = await holdUp(deployment, waiting.clientId, send, () => jumping.moveClock(aheadMs));
    expect.soft(caught, 'a right code that the jump caught under way').toBeOneOf([null, 'VALID']);
    // The load counts any refusal but a 503 with Retry-After as a surprise.
    for (const door of ['graphql', 'rest', 'sdk'] as const) {
      for (const code of [codeAt(0), codeAt(aheadMs), { kind: 'wrong', step: 0 } as const])
        expect.soft(await load.sendOne(user, 0, code, door)).toBeNull();
    }
    expect(await readiness()).toEqual([503, 200]);
    await until(() => loggedSkews(said()).map(inMinutes).includes(inMinutes(aheadMs)), PATIENCE_MS);

    await jumping.moveClock(0);
    expect(await query(`select failure_count from clients where client_id = '${user.clientId}'`)).toEqual([
      { failure_count: 0 },
    ]);
    expect(await load.sendOne(user, 0, codeAt(0))).toBe('VALID');
    expect(await readiness()).toEqual([200, 200]);
  }

  // Housekeeping runs once a minute, and at every start.
  const kept = () =>
    query(`select (select min(seq)::int from access_events) as "firstEvent",
      (select count(*)::int from clients where expires_at is not null) as clients`);
  await jumping.stop('SIGKILL');
  await jumping.moveClock(YEAR_MS);
  await jumping.start();
  await until(
    async () => said().includes('"chore":"logRetention"') || (await kept())[0].firstEvent !== 1,
    PATIENCE_MS,
  );
  expect(await kept()).toEqual([{ firstEvent: 1, clients: expiring.length }]);
  expect(await readiness()).toEqual([503, 200]);
  await jumping.moveClock(0);
  expect(await readiness()).toEqual([200, 200]);
  await load.everyServerAnswers();

  await load.stop();
  const evidence = await readEvidence(deployment, [...users, ...expiring], load);
  await subscriber.reach(evidence.log.length);
  const violations = check({ ...evidence, policy: POLICY, received: subscriber.events });
  console.log(`Clock jumps: ${load.attempts.length} attempts, ${violations.length} violations`);
  expect.soft(violations.slice(0, 20)).toEqual([]);
  expect.soft(load.surprises.slice(0, 20)).toEqual([]);
  const sentAt = new Map(load.attempts.map(({ id, sentAt }) => [id, sentAt]));
  const misdated = evidence.log.filter(
    ({ userAgent, occurredAt }) => occurredAt > Date.now() || occurredAt < sentAt.get(userAgent),
  );
  expect.soft(misdated).toEqual([]);
  expect(loggedSkews(steady.lives[0].output.stderr)).toEqual([]);
});

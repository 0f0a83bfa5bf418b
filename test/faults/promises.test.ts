import { expect, inject, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { tally } from '../support/codes.ts';
import { startRelay, until } from '../support/subscriptions.ts';
import { check, type History } from './checker.ts';
import { type Deployment, deploy, PATIENCE_MS } from './deployment.ts';
import { FAULTS } from './faults.ts';
import { enrolUsers, startLoad } from './load.ts';
import { choices } from './random.ts';

const seed = inject('seed');
/** Just under the first wait, so that the fast server ends waits within a short run. */
const SKEW_MS = 28_000;

/** From the log's first event on, at another server after each cut. */
async function subscribe({ servers, apiKey }: Deployment) {
  let turn = 0;
  const relay = await startRelay(() => servers[turn++ % servers.length].url);
  const tickgate = createTickgate({ url: relay.url, apiKey, timeoutMs: 60_000 });
  const [first] = (await tickgate.accessLog({ last: 100 })).nodes.toSorted((a, b) => seqOf(a) - seqOf(b));
  const seen = { events: [first], connections: 0, error: undefined, cut: relay.cut };
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  const options = { signal: controller.signal, onConnect: () => seen.connections++ };
  (async () => {
    for await (const event of tickgate.accessEvents({ after: first.cursor, related: false }, options))
      seen.events.push(event);
  })().catch((error) => (seen.error = error));
  return seen;
}

const seqOf = ({ id }) => Number(id.split(':')[1]);
const timed = (event) => ({ ...event, occurredAt: new Date(event.occurredAt).getTime() });

async function readDatabase({ query }: Deployment) {
  const log = await query(`select seq::int, type, outcome, client_id as "clientId", user_agent as "userAgent",
    occurred_at as "occurredAt" from access_events order by seq`);
  const clients = await query('select client_id, failure_count from clients');
  const [{ dump }] = await query(`select string_agg(query_to_xml(format(
    'select to_json(t)::text from %I.%I t', schemaname, tablename), true, false, '')::text, '') as dump
    from pg_tables where schemaname not in ('pg_catalog', 'information_schema')`);
  const failureCounts = Object.fromEntries(clients.map((row) => [row.client_id, row.failure_count]));
  return { log: log.map(timed), failureCounts, dump };
}

function secretsOf({ apiKey, password, masterKey }: Deployment, users) {
  const typed = (name, text) => ({ name, text, bytes: Buffer.from(text) });
  return [
    typed('the API key', apiKey),
    typed('the password', password),
    { name: 'the master key', text: masterKey, bytes: Buffer.from(masterKey, 'base64') },
    ...users.flatMap(({ clientId, secret, recoveryCodes }) => [
      { name: `the secret of ${clientId}`, text: secret.base32, bytes: Buffer.from(secret.bytes) },
      ...recoveryCodes.map((code) => typed(`a recovery code of ${clientId}`, code)),
    ]),
  ];
}

/** Every one of `faults` strikes, in rounds until `seconds` are over. Then the load goes on until `isEnough`. */
async function record(deployment: Deployment, { lockAfter, faults, seconds, isEnough }) {
  const { servers, apiKey, query } = deployment;
  const policy = { throttleAfter: 5, lockAfter };
  await createTickgate({ url: servers[0].url, apiKey, timeoutMs: 60_000 }).updatePolicy(policy);
  const subscriber = await subscribe(deployment);
  const users = await enrolUsers(deployment);
  const load = startLoad(deployment, users, seed);
  onTestFinished(() => void load.stop());
  const { attempts } = load;

  function everyServerAnswers() {
    const from = attempts.length;
    const answersOf = (index) => attempts.slice(from).filter((sent) => sent.server === index && sent.outcome);
    return until(() => servers.every((_, index) => answersOf(index).length >= 20), PATIENCE_MS);
  }

  const choose = choices(`${seed} faults`);
  const fired: string[] = [];
  const endAt = performance.now() + seconds * 1000;
  await everyServerAnswers();
  do {
    for (const name of choose.shuffle<string>(faults)) {
      await FAULTS[name](deployment, choose);
      fired.push(name);
      await everyServerAnswers();
    }
    subscriber.cut();
  } while (performance.now() < endAt);
  await until(() => isEnough(attempts), PATIENCE_MS);
  await load.stop();

  // What a server gave up on may still be on its way to a commit.
  await query('begin; lock table clients, event_counters; commit');
  const stored = await readDatabase(deployment);
  const hasCaughtUp = () => seqOf(subscriber.events.at(-1)) >= stored.log.length;
  await until(() => subscriber.error || hasCaughtUp(), PATIENCE_MS);
  expect(subscriber.error).toBeUndefined();
  const history: History = {
    ...stored,
    policy,
    clockSpreadMs: Math.max(...servers.map(({ skewMs }) => skewMs)),
    attempts,
    received: subscriber.events.map((event) => timed({ ...event, seq: seqOf(event) })),
    secrets: secretsOf(deployment, users),
  };
  return { history, fired, surprises: load.surprises, connections: subscriber.connections };
}

const count = (attempts, outcome, kind = undefined) =>
  attempts.filter((sent) => sent.outcome === outcome && sent.kind === (kind ?? sent.kind)).length;

test.each([
  { name: 'on PostgreSQL', pgBouncer: false, lockAfter: 6 },
  { name: 'through PgBouncer', pgBouncer: true, lockAfter: 100 },
])('three servers keep the promises under faults, $name', async ({ pgBouncer, lockAfter }) => {
  const deployment = await deploy({ skews: [0, 0, SKEW_MS], pgBouncer });
  const { query, servers } = deployment;
  expect(await query('select count(*)::int from accounts')).toEqual([{ count: 1 }]);
  expect(await query("select * from pg_locks where locktype = 'advisory'")).toEqual([]);

  const { history, fired, surprises, connections } = await record(deployment, {
    lockAfter,
    faults: Object.keys(FAULTS),
    seconds: inject('seconds'),
    isEnough: (attempts) =>
      count(attempts, 'VALID', 'otp') >= 100 &&
      count(attempts, 'VALID', 'recovery') > 0 &&
      ['REPLAYED', 'INVALID', 'THROTTLED'].every((outcome) => count(attempts, outcome) >= 10) &&
      (lockAfter === 100 || count(attempts, 'LOCKED') > 0),
  });
  const { attempts, log, dump } = history;
  const logged = new Set(log.map(({ userAgent }) => userAgent));
  const fates = attempts.map(
    ({ id, outcome }) => outcome ?? `unanswered, ${logged.has(id) ? '' : 'not '}decided`,
  );
  console.log(`Seed ${seed}: ${attempts.length} attempts`, tally(fates), tally(fired));

  expect(check(history).slice(0, 20)).toEqual([]);
  expect(surprises).toEqual([]);
  expect(count(attempts, null)).toBeGreaterThan(0);
  expect(log.some(({ type }) => type === 'ANSWER_REPEATED')).toBe(true);
  expect(connections).toBeGreaterThan(1);
  expect(dump).toMatch(/"sealed_secret":"\\\\x[0-9a-f]{40}/);
  const said = servers.map(({ lives }) => lives.map(({ output }) => output.stderr).join(''));
  expect(said[2]).toContain('Check NTP');
  expect(said.join('').match(/^.*"level":"(error|fatal)".*$/gm)).toBeNull();
  expect(servers.map(({ lives }) => lives.at(-1).isRunning())).toEqual([true, true, true]);
});

test('without the row lock, the checker finds codes accepted twice and guesses not counted', async () => {
  const { history } = await record(await deploy({ skews: [0, 0, 0], withoutRowLock: true }), {
    lockAfter: 100,
    faults: [],
    seconds: 0,
    isEnough: (attempts) => count(attempts, 'VALID') >= 150 && count(attempts, 'THROTTLED') >= 20,
  });
  const found = tally(check(history).map(({ promise }) => promise));
  console.log('Violations without the lock:', found);
  expect(Object.keys(found)).toEqual(['single use', 'guesses']);
});

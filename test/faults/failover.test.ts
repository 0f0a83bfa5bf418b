import { expect, inject, onTestFinished, test } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { EVENT_TYPES } from '../../src/db/log/event-types.ts';
import { RETURN_URL } from '../support/challenges.ts';
import { tally } from '../support/codes.ts';
import { startReceiver } from '../support/receiver.ts';
import { overSse, until } from '../support/subscriptions.ts';
import { check } from './checker.ts';
import { deploy, PATIENCE_MS } from './deployment.ts';
import { readEvidence } from './evidence.ts';
import { enrolUser, enrolUsers, startLoad } from './load.ts';
import { startStandby } from './standby.ts';
import { seqOf, subscribe } from './subscriber.ts';

const POLICY = { throttleAfter: 5, lockAfter: 100 };

/** A code of the load may be stale before the failover ends. One with this period is still good on any machine. */
const LONG_PERIOD = 600;

/** The ids under which different events were handed out. */
function reusedIds(events) {
  const contentOf = ({ type, userAgent, occurredAt }) =>
    `${type} ${userAgent} ${new Date(occurredAt).getTime()}`;
  const contents = new Map(events.map((event) => [event.id, contentOf(event)]));
  return events.filter((event) => contents.get(event.id) !== contentOf(event)).map(({ id }) => id);
}

test('a failover to a lagging standby undoes only what the standby lacked', async () => {
  const deployment = await deploy({ skews: [0, 0, 0], env: { TICKGATE_WEBHOOK_NETWORKS: 'loopback' } });
  const { servers, apiKey, query } = deployment;
  const tickgate = createTickgate({ url: servers[0].url, apiKey, timeoutMs: 60_000 });
  await tickgate.updatePolicy(POLICY);
  const options = { seed: inject('seed'), crowd: 1, changing: true };
  const [standby, users] = await Promise.all([startStandby(deployment), enrolUsers(deployment, options)]);
  const withApp = await enrolUser(deployment, 'with-app', 'totp', { period: LONG_PERIOD });
  const withToken = await enrolUser(deployment, 'with-token', 'hotp');
  const { id } = await tickgate.createChallenge({ clientId: 'new', kind: 'MANAGE', returnUrl: RETURN_URL });
  const redeem = async () => (await tickgate.redeemChallenge({ id, clientId: 'new', proof: 'none' })).outcome;
  expect(await redeem()).toBe('NOT_PASSED');

  const streamed = [];
  const onEvent = (event) => streamed.push(event);
  const subscriber = await subscribe(deployment, { onEvent });
  const load = startLoad(deployment, users, options);
  onTestFinished(() => void load.stop());
  await load.everyServerAnswers();
  const receiver = await startReceiver();
  await tickgate.createWebhook({ url: receiver.url, types: [...EVENT_TYPES] });
  const posted = () => receiver.arrivals.map(({ headers, data }) => ({ ...data, id: headers['webhook-id'] }));
  const lastSeq = async () => (await query('select last_seq::int from event_counters'))[0].last_seq;

  await standby.stopReceiving();
  const surelyLostSeq = (await lastSeq()) + 1;
  const appCode = { kind: 'otp', step: Math.floor(Date.now() / 1000 / LONG_PERIOD) } as const;
  const tokenCodes = [
    { kind: 'otp', step: 0 },
    { kind: 'recovery', step: 0 },
  ] as const;
  expect(await load.sendOne(withApp, 0, appCode)).toBe('VALID');
  for (const code of tokenCodes) expect(await load.sendOne(withToken, 0, code)).toBe('VALID');
  await load.operator.replaceKey(0);
  await subscriber.reach(surelyLostSeq);
  await until(() => posted().some((event) => seqOf(event) >= surelyLostSeq), PATIENCE_MS);

  const lost = await standby.promote();
  const survivingSeq = lost[0].seq - 1;
  for (const { userAgent } of lost) load.operator.undone.add(userAgent);
  standby.admitServers();
  await load.everyServerAnswers();

  const replays = await Promise.all(servers.map((_, server) => load.sendOne(withApp, server, appCode)));
  expect.soft(replays).toEqual(['REPLAYED', 'REPLAYED', 'REPLAYED']);
  await load.operator.registerAgain(withApp);
  expect.soft(await load.sendOne(withApp, 0, appCode), 'after a removal').toBe('REPLAYED');
  // No surviving copy knows that these were used, which shows that the standby lacked answered changes.
  for (const code of tokenCodes) {
    expect(await load.sendOne(withToken, 1, code)).toBe('VALID');
    expect(await load.sendOne(withToken, 2, code)).toBe('REPLAYED');
  }
  expect.soft(await redeem()).toBe('EXPIRED');

  const sentBefore = load.attempts.length;
  const isAcceptedTotp = ({ isTimeBased, outcome }) => isTimeBased && outcome === 'VALID';
  await until(() => load.attempts.slice(sentBefore).some(isAcceptedTotp), PATIENCE_MS);
  // From here on, a lost cursor's number alone would pass for a place in the log.
  await until(async () => (await lastSeq()) > lost.at(-1).seq, PATIENCE_MS);
  await load.stop();
  const evidence = await readEvidence(deployment, [...users, withApp, withToken], load);
  const { log } = evidence;
  const changedAt = log.filter(({ type }) => type === 'HISTORY_CHANGED').map(({ seq }) => seq);
  expect.soft(changedAt).toEqual([survivingSeq + 1]);

  await until(() => subscriber.error || subscriber.events.at(-1).seq >= log.length, PATIENCE_MS);
  expect.soft(subscriber.error?.code).toBe('BAD_USER_INPUT');
  expect
    .soft(subscriber.events.slice(survivingSeq))
    .toEqual(lost.slice(0, subscriber.events.length - survivingSeq));
  const streamedAt = (seq: number) => streamed.find((event) => seqOf(event) === seq);
  const latecomer = overSse(servers[1].url, apiKey, { after: streamedAt(surelyLostSeq).cursor });
  await until(() => latecomer.errors.length + latecomer.events.length > 0, PATIENCE_MS);
  expect.soft(latecomer.errors[0]?.extensions.code).toBe('BAD_USER_INPUT');
  const resumed = await subscribe(deployment, { from: streamedAt(survivingSeq), onEvent });
  await resumed.reach(log.length);

  // The webhook goes over the numbers of the lost events once more, and skips none.
  const retaken = log.slice(survivingSeq, surelyLostSeq + 1);
  const wasPosted = ({ seq, userAgent }) =>
    posted().some((event) => seqOf(event) === seq && event.userAgent === userAgent);
  await until(() => wasPosted(retaken.at(-1)), PATIENCE_MS);
  expect(retaken.filter((event) => !wasPosted(event))).toEqual([]);
  expect.soft(reusedIds([...streamed, ...posted()]).slice(0, 20)).toEqual([]);

  const received = [...subscriber.events.slice(0, survivingSeq - 1), ...resumed.events];
  const violations = check({ ...evidence, policy: POLICY, lost, received });
  console.log(
    `Failover: ${load.attempts.length} attempts, ${lost.length} lost events, ${violations.length} violations`,
    tally(lost.map(({ type }) => type)),
  );
  expect(violations.slice(0, 20)).toEqual([]);
  expect(load.surprises.slice(0, 20)).toEqual([]);
  const said = servers.map(({ lives }) => lives[0].output.stderr).join('');
  expect(said.match(/^.*"level":"(error|fatal)".*$/gm)).toBeNull();
});

import { onTestFinished } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { until } from '../support/subscriptions.ts';
import { type Deployment, PATIENCE_MS } from './deployment.ts';
import { readEvidence } from './evidence.ts';
import { FAULTS } from './faults.ts';
import type { History } from './history.ts';
import { enrolUsers, startLoad } from './load.ts';
import { choices } from './random.ts';
import { subscribe } from './subscriber.ts';

/**
 * Every one of `faults` strikes, in rounds until `seconds` are over and `attempts` have got an outcome. Then
 * the load goes on until `isEnough`.
 */
export async function record(deployment: Deployment, plan) {
  const { seed, lockAfter, faults, changing, seconds = 0, attempts: wanted = 0, isEnough } = plan;
  const { servers, apiKey } = deployment;
  const policy = { throttleAfter: 5, lockAfter };
  await createTickgate({ url: servers[0].url, apiKey, timeoutMs: 60_000 }).updatePolicy(policy);
  const subscriber = await subscribe(deployment);
  // A long run has more users, whose attempts share transactions, and more answers between two faults.
  const options = { seed, changing, crowd: wanted > 0 ? 10 : 1 };
  const answersBetween = Math.min(Math.max(20, wanted / 300), 3000);
  const users = await enrolUsers(deployment, options);
  const load = startLoad(deployment, users, options);
  onTestFinished(() => void load.stop());
  const { attempts, answered, operator } = load;
  const total = () => answered.reduce((sum, count) => sum + count);

  const choose = choices(`${seed} faults`);
  const fired: string[] = [];
  const startedAt = performance.now();
  const elapsed = () => Math.round((performance.now() - startedAt) / 1000);
  await load.everyServerAnswers(answersBetween);
  do {
    for (const name of choose.shuffle<string>(faults)) {
      await FAULTS[name](deployment, choose);
      fired.push(name);
      await load.everyServerAnswers(answersBetween);
    }
    subscriber.cut();
    if (wanted > 0) console.log(`${total()} of ${wanted} attempts have an outcome after ${elapsed()} s.`);
  } while (elapsed() < seconds || total() < wanted);
  await until(
    () => load.merged() > 0 && isEnough(attempts, operator.changes, load.hosted.redemptions),
    PATIENCE_MS,
  );
  await load.stop();
  const loadSeconds = elapsed();

  const evidence = await readEvidence(deployment, users, load);
  await subscriber.reach(evidence.log.length, PATIENCE_MS + wanted);
  const history: History = { ...evidence, policy, received: subscriber.events };
  return {
    history,
    fired,
    loadSeconds,
    merged: load.merged(),
    surprises: load.surprises,
    connections: subscriber.connections,
  };
}

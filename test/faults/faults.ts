import { setTimeout as rest } from 'node:timers/promises';
import { until } from '../support/subscriptions.ts';
import { type Deployment, PATIENCE_MS } from './deployment.ts';
import type { Choices } from './random.ts';

export const statusOf = async (url: string, init?: RequestInit) => {
  const response = await fetch(url, init);
  await response.arrayBuffer();
  return response.status;
};

const restart =
  (mode: 'fast' | 'immediate') =>
  async ({ postgres }: Deployment) => {
    await postgres.stop(mode);
    await postgres.start();
  };

/** Each does its harm and mends what an operator would. The servers must do the rest. */
export const FAULTS: Record<string, (deployment: Deployment, choose: Choices) => Promise<void>> = {
  async 'kill a server'({ servers }, { pick }) {
    const server = pick(servers);
    await server.stop('SIGKILL');
    await server.start();
  },
  'restart PostgreSQL': restart('fast'),
  'crash PostgreSQL': restart('immediate'),
  async 'cut connections'({ servers }, { pick, below }) {
    for (let cuts = 0; cuts < 10; cuts++) {
      pick(servers).relay.cut();
      await rest(below(100));
    }
  },
  /** Lasts until the server has given up, so that what it sent arrives after its 503. */
  async 'stall connections'({ servers }, { pick }) {
    const { relay, url } = pick(servers);
    const resume = relay.stall();
    await until(async () => (await statusOf(`${url}/readyz`)) === 503, PATIENCE_MS);
    resume();
  },
};

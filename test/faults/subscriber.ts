import { expect, onTestFinished } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { startRelay, until } from '../support/subscriptions.ts';
import { type Deployment, PATIENCE_MS } from './deployment.ts';
import { slim } from './evidence.ts';

export const seqOf = ({ id }: { id: string }) => Number(id.split(':')[1]);

/** From the event `from` on, or from the log's first, at another server after each cut. */
export async function subscribe(
  { servers, apiKey }: Deployment,
  { from = undefined, onEvent = (_event) => {} } = {},
) {
  let connections = 0;
  const relay = await startRelay(() => servers[connections++ % servers.length].url);
  const tickgate = createTickgate({ url: relay.url, apiKey, timeoutMs: 60_000 });
  const first =
    from ?? (await tickgate.accessLog({ last: 100 })).nodes.toSorted((a, b) => seqOf(a) - seqOf(b))[0];
  const seen = {
    events: [slim(seqOf(first), first)],
    connections: 0,
    error: undefined,
    cut: relay.cut,
    async reach(seq: number, patienceMs = PATIENCE_MS) {
      await until(() => seen.error || seen.events.at(-1).seq >= seq, patienceMs);
      expect(seen.error).toBeUndefined();
    },
  };
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  const options = { signal: controller.signal, onConnect: () => seen.connections++ };
  (async () => {
    for await (const event of tickgate.accessEvents({ after: first.cursor, related: false }, options)) {
      seen.events.push(slim(seqOf(event), event));
      onEvent(event);
    }
  })().catch((error) => (seen.error = error));
  return seen;
}

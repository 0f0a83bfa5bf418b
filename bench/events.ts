import { createTickgate } from '../sdk/src/index.ts';
import { applyLoad } from './support/load.ts';
import { populate } from './support/population.ts';
import { startCluster, startTickgate } from './support/servers.ts';
import { percentile, reportTarget, rounded } from './support/statistics.ts';

/** From an event's `occurredAt`, which is before its commit, to its arrival through another server. */
export async function measureEvents(): Promise<void> {
  const database = await (await startCluster())('tickgate');
  const users = await populate(database, 100_000);
  const [writer, reader] = [await startTickgate(database), await startTickgate(database)];
  const tickgate = createTickgate({ url: reader.url, apiKey: users.apiKey });
  const stop = new AbortController();
  let delays: number[] = [];
  let cursor = await tickgate.accessLogCursor();
  const reading = (async () => {
    for await (const event of tickgate.accessEvents(
      { after: cursor, related: false },
      { signal: stop.signal },
    )) {
      delays.push(Date.now() - Date.parse(event.occurredAt));
      cursor = event.cursor;
    }
  })().catch((error) => {
    if (!stop.signal.aborted) throw error;
  });

  async function run(
    connections: number,
  ): Promise<{ connections: number; perSecond: number; p50: number; p99: number }> {
    delays = [];
    const { perSecond } = await applyLoad(users.graphql(writer.url), 8, connections);
    while (cursor !== (await Promise.race([tickgate.accessLogCursor(), reading])));
    return {
      connections,
      perSecond: rounded(perSecond),
      p50: percentile(delays, 0.5),
      p99: percentile(delays, 0.99),
    };
  }
  await run(8);
  const rows = [await run(1), await run(8), await run(64)];
  stop.abort();
  await reading;
  console.table(rows);
  for (const { perSecond, p99 } of rows)
    reportTarget(`p99 to a subscriber at ${perSecond} events/s, under 100 ms`, `${p99} ms`, p99 < 100);
}

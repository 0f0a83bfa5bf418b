import { expect, test } from 'vitest';
import { authenticate } from '../../../src/services/access/authentication.ts';
import { LOCAL } from '../../../src/services/core/actor.ts';
import { withLog } from '../../../src/services/core/audit.ts';
import { tidyUp } from '../../../src/services/operations/housekeeping.ts';
import { enrol } from '../../support/codes.ts';
import { freePort } from '../../support/ports.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const metricsPort = await freePort();
const server = useTestServer({ settings: { metricsPort } });

test('metrics are on their own port, and name no client', async () => {
  const user = await enrol(server);
  for (const code of [user.code(), user.code()]) await user.submit(code);
  await fetch(`${server.url}/api/totp/qrcode/${user.clientId}`);
  const text = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
  for (const line of [
    'tickgate_validations_total{outcome="VALID"} 1',
    'tickgate_validations_total{outcome="REPLAYED"} 1',
    'tickgate_validation_duration_seconds_count 2',
    'tickgate_validation_batch_size_sum 2',
    'tickgate_http_request_duration_seconds_count{route="/graphql",status="200"} 3',
    'tickgate_subscribers 0',
  ]) {
    expect(text).toContain(`\n${line}\n`);
  }
  expect(text.includes('tickgate_pool_connections')).toBe(server.database.kind === 'postgres');
  expect(text).not.toContain(user.clientId);
  expect(await (await fetch(`${server.url}/metrics`)).text()).not.toContain('tickgate_');
});

test("a clock that disagrees with the database's is warned about", async () => {
  const warningsAt = async (time) => {
    server.clock.set(time);
    server.logLines.length = 0;
    await tidyUp(server.core());
    return server.logLines.map((line) => JSON.parse(line)).filter(({ level }) => level === 'warn');
  };
  expect(await warningsAt(new Date(Date.now() + 3_600_000))).toMatchObject([
    { skewSeconds: expect.closeTo(3600, -2) },
  ]);
  expect(await warningsAt(null)).toEqual([]);
});

test('nothing is deleted by default; retention deletes old events in batches, and an old cursor is an error', async () => {
  const old = await server.ask('{ accessLogCursor }');
  const actor = await authenticate(server.core(), `Bearer ${server.apiKey}`, LOCAL);
  await withLog(server.core(), actor, async (_tx, log) => {
    for (let index = 0; index < 1200; index++) log('CODE_REJECTED', { outcome: 'INVALID', clientId: 'ann' });
  });
  const lastOld = await server.ask('{ accessLogCursor }');
  server.clock.advance(8 * 86_400);
  const { clientId } = await enrol(server);
  const read = (args = {}) =>
    server.ask(
      'query ($after: String, $before: String) { accessLog(after: $after, before: $before) { nodes { clientId } } }',
      args,
    );

  await tidyUp(server.core());
  expect((await read({ before: old })).nodes).toHaveLength(50);

  const retaining = { ...server.core(), logRetentionDays: 9 };
  await tidyUp(retaining);
  server.clock.advance(86_401);
  const statements = await statementsDuring(server, () => tidyUp(retaining));
  expect(statements.filter((text) => text.includes('delete from access_events'))).toHaveLength(3);
  expect([(await read()).nodes, (await read({ before: lastOld })).nodes]).toEqual([
    [{ clientId }],
    [{ clientId }],
  ]);
  for (const field of ['after', 'before'])
    await expect(read({ [field]: old })).rejects.toMatchObject({
      field,
      message: expect.stringContaining('deleted'),
    });
  expect(await server.ask('{ overview(period: MONTH) { refused } }')).toEqual({ refused: 1201 });

  await server.restart({ logRetentionDays: 9 });
  server.clock.advance(9 * 86_400);
  await tidyUp(server.core());
  expect((await read()).nodes).toEqual([]);
});

test("retention keeps the log's sums for 32 days, which the month's overview needs", async () => {
  await server.restart({ logRetentionDays: 1 });
  const startedAt = server.clock.now();
  await enrol(server);
  const sumsAfter = async (days) => {
    server.clock.advance(days * 86_400);
    await tidyUp(server.core());
    const sums = server.core().db.selectFrom('eventTallies').select('span').distinct();
    return sums.where('startsAt', '<=', startedAt).execute();
  };
  expect(await sumsAfter(31)).toEqual([{ span: 'hour' }]);
  expect(await sumsAfter(2)).toEqual([]);
});

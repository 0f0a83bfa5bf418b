import { expect, test } from 'vitest';
import { codeOf } from '../../support/codes.ts';
import { tickgate as command } from '../../support/processes.ts';
import { runSql } from '../../support/sql.ts';
import { movableSystemClock, serverOnSystemClock } from '../../support/system-clock.ts';

const DAY = 86_400;
const PRELOAD = `--import=${new URL('../../faults/skewed-clock.js', import.meta.url)}`;

async function installation() {
  const clock = movableSystemClock();
  const server = await serverOnSystemClock({ logRetentionDays: 90 });
  const { tickgate, database } = server;
  const { otpauthUrl } = await tickgate.registerClient({
    clientId: 'anna',
    expiresAt: new Date(Date.now() + 90 * DAY * 1000),
  });
  const run = (statements) => runSql(database.settings.databaseUrl, statements);
  const validate = () =>
    tickgate.validateCode({ clientId: 'anna', code: codeOf(otpauthUrl, clock.trueTime()) });
  const stored = () =>
    run('select client_id, failure_count, (select count(*) from access_events) from clients order by 1');
  return { clock, server, run, validate, stored };
}

test.for([
  ['starts', 365 * DAY],
  ['starts', -300],
  ['jumps', 365 * DAY],
  ['jumps', 300],
])(
  'a server whose clock %s %i s ahead judges and deletes nothing until it is right',
  async ([how, seconds]) => {
    const { clock, server, validate, stored } = await installation();
    const before = await stored();
    if (how === 'starts') await server.restart(() => clock.setAhead(seconds));
    else clock.setAhead(seconds);

    const refusal = {
      code: 'UNAVAILABLE',
      message: expect.stringMatching(/clock says 2.*Z, and the database's 2.*Z/),
    };
    for (let count = 0; count < 5; count++) await expect(validate()).rejects.toMatchObject(refusal);
    await expect(server.tickgate.client({ clientId: 'anna' })).rejects.toMatchObject(refusal);
    expect(await server.readiness()).toBe(503);
    await server.tidyUp();
    expect(await stored()).toEqual(before);
    const reports = server.log.filter(({ level, msg }) => level === 'error' && msg.includes('NTP'));
    expect(reports).toHaveLength(1);
    const [{ serverTime, databaseTime }] = reports;
    expect(Math.abs(Date.parse(serverTime) - Date.parse(databaseTime) - seconds * 1000)).toBeLessThan(10_000);

    clock.setAhead(0);
    expect([(await validate()).outcome, await server.readiness()]).toEqual(['VALID', 200]);
  },
);

test("a ready server goes on judging when the database's clock goes wrong, and deletes nothing meanwhile", async () => {
  const { server, run, validate, stored } = await installation();
  await server.tickgate.registerClient({ clientId: 'expired' });
  // A function of this name hides PostgreSQL's own only if it is in pg_catalog.
  await run(`update clients set expires_at = now() - interval '1 hour' where client_id = 'expired';
    alter function pg_catalog.clock_timestamp rename to true_timestamp;
    create function pg_catalog.clock_timestamp() returns timestamptz return true_timestamp() + interval '1 year'`);
  await server.tidyUp();
  expect([(await validate()).outcome, await server.readiness()]).toEqual(['VALID', 200]);
  expect(await stored()).toHaveLength(2);
  expect(server.log).toContainEqual(
    expect.objectContaining({ level: 'error', msg: expect.stringContaining('nothing is deleted') }),
  );

  await run(
    'create or replace function pg_catalog.clock_timestamp() returns timestamptz return true_timestamp()',
  );
  await server.tidyUp();
  expect(await stored()).toHaveLength(1);
});

test('a command under a wrong clock says so, and a backup still works', async () => {
  const { server } = await installation();
  const env = { ...server.database.env, NODE_OPTIONS: PRELOAD, CLOCK_SKEW_MS: '300000' };
  expect(await command(['account', 'list'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("This server's clock says"),
  });
  expect(await command(['backup', '-'], { env })).toMatchObject({ code: 0 });
});

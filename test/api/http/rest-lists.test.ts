import fc from 'fast-check';
import { sql } from 'kysely';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { appendEvents } from '../../../src/db/log/access-events.ts';
import { BATCH_SIZE } from '../../../src/services/transfer/all-clients.ts';
import { enrol } from '../../support/codes.ts';
import { restTenant } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const server = useTestServer();
const idsOf = ({ clients }) => clients.map((client) => client.clientId);

describe('a short list of clients', () => {
  it('is whole unless a page is asked for', async () => {
    const { call, apiKey } = await restTenant(server);
    for (const clientId of 'cab') await enrol(server, { clientId, issuer: 'Shop' }, apiKey);
    const list = async (query) => (await call(`GET /api/totp${query}`)).body;
    const all = await list('');
    expect([Object.keys(all), idsOf(all)]).toEqual([['clients'], ['a', 'b', 'c']]);
    expect(all.clients[0]).toEqual({
      clientId: 'a',
      label: 'a',
      issuer: 'Shop',
      status: 'PENDING',
      enrolled: false,
      suspension: null,
      createdAt: server.clock.now().toISOString(),
      lastValidatedAt: null,
      expiresAt: null,
    });
    expect(await list('?limit=&offset=&unknown=1')).toEqual(all);

    const first = await list('?limit=2');
    expect(first).toEqual({ clients: all.clients.slice(0, 2), nextCursor: expect.any(String), total: 3 });
    expect(await list(`?after=${first.nextCursor}`)).toEqual({ clients: [all.clients[2]], nextCursor: null });
    expect(idsOf(await list('?limit=1&offset=1'))).toEqual(['b']);
  });
});

describe('a long list of clients', () => {
  const COUNT = 6000;
  const batchesIn = (sent) => sent.filter((text) => /from "clients".*order by/.test(text)).length;
  const open = (credential) =>
    fetch(`${server.url}/api/totp`, { headers: { authorization: `Bearer ${credential}` } });
  let tenant: Awaited<ReturnType<typeof restTenant>>;

  beforeAll(async () => {
    tenant = await restTenant(server);
    // The labels make the list larger than the buffers of a socket.
    await sql`
      insert into clients (account_id, client_id, id, label, issuer, search_text, source, generation,
        reusable_codes, failure_count, created_at)
      select ${tenant.id}, (10000 + n)::text, gen_random_uuid(), repeat('x', 4000), '', '', 'API', 0, false, 0, now()
      from generate_series(1, ${COUNT}) as n`.execute(server.core().db);
  });

  it('is read no faster than its reader takes it, and no further once the reader has left', async () => {
    const expected = Array.from({ length: COUNT }, (_, index) => String(10_001 + index));
    const readAll = async () => expect(idsOf((await tenant.call('GET /api/totp')).body)).toEqual(expected);
    const whole = COUNT / BATCH_SIZE + 1;
    const sent = await statementsDuring(server, async () => {
      // Each whole reading gives the idle one all the time that it would need to finish.
      const idle = await open(tenant.apiKey);
      await readAll();
      await idle.body?.cancel();
      await readAll();
    });
    const forIdleReader = batchesIn(sent) - 2 * whole;
    expect(forIdleReader).toBeGreaterThan(0);
    expect(forIdleReader).toBeLessThan(whole - 3);
  });

  it('is cut off, not closed, when the key is revoked on the way', async () => {
    const { key, id } = await server.createKey(['CLIENTS'], tenant.apiKey);
    const response = await open(key);
    await tenant.call(`DELETE /api/apikeys/${id}`);
    expect(response.status).toBe(200);
    await expect(response.text()).rejects.toThrow('terminated');
  });

  it('gets a status when it fails at the start, and is cut off when it fails later', async () => {
    const rename = (from, to) =>
      sql.raw(`alter table clients rename ${from} to ${to}`).execute(server.core().db);
    const begun = await open(tenant.apiKey);
    await rename('label', 'mislaid');
    onTestFinished(async () => void (await rename('mislaid', 'label')));
    await expect(begun.text()).rejects.toThrow('terminated');
    expect(server.logLines.join()).toContain('A request failed');
    expect(await tenant.call('GET /api/totp')).toMatchObject({
      status: 500,
      body: { code: 'INTERNAL_SERVER_ERROR' },
    });
  });
});

describe('the log', () => {
  it('gives 50 events of any type by default, newest first', async () => {
    const { call } = await restTenant(server);
    const attempt = () => call('POST /api/totp/validate', { clientId: 'nobody', token: '123456' });
    await Promise.all(Array.from({ length: 50 }, attempt));
    const { body } = await call('GET /api/logs');
    expect([body.logs.length, body.total]).toEqual([50, 53]);
    expect(body.logs[0]).toMatchObject({ event: 'CODE_REJECTED', outcome: 'UNKNOWN_CLIENT' });
    expect((await call('GET /api/logs?limit=50&offset=0&event=')).body).toEqual(body);
    expect((await call('GET /api/logs?offset=52')).body.logs).toMatchObject([{ event: 'ACCOUNT_CREATED' }]);
    expect((await call('GET /api/logs?offset=999999999999999')).body).toEqual({ logs: [], total: 53 });
  });

  it.each([
    ['event=login', /^event must be one of ACCOUNT_CREATED, /],
    ['limit=101', /^limit must be a whole number from 1 to 100/],
    ['limit=1&limit=2', /^limit must be given only once/],
    ['offset=-1', /^offset must be a whole number/],
  ])('refuses %s', async (query, message) => {
    const { call } = await restTenant(server);
    expect(await call(`GET /api/logs?${query}`)).toMatchObject({
      status: 400,
      body: { error: expect.stringMatching(message) },
    });
  });

  it('pages as a plain scan would, with clocks that disagree, lost minutes and a pruned start', async () => {
    const { db } = server.core();
    const TYPES = ['CODE_ACCEPTED', 'CODE_REJECTED'];
    const step = fc.record({
      type: fc.constantFrom(...TYPES),
      outcome: fc.constantFrom('INVALID', 'REPLAYED'),
      minutes: fc.constantFrom(0, 0, 0, 1, 1, 2, -1, 25, 40, -30),
    });
    const steps = fc.array(step, { minLength: 40, maxLength: 60 });
    const property = fc.asyncProperty(steps, fc.nat(30), fc.nat(200), async (history, pruned, forgotten) => {
      const { id, call } = await restTenant(server);
      const at = (minutes) => new Date(Date.UTC(2030, 0, 1, 0, minutes));
      let elapsed = 0;
      const events = history.map(({ minutes, ...event }) => {
        elapsed += minutes;
        return { ...event, occurredAt: at(elapsed) };
      });
      await db.transaction().execute((tx) => appendEvents(tx, id, events));
      await sql`delete from access_events where account_id = ${id} and seq <= ${pruned}`.execute(db);
      await sql`update event_counters set pruned_seq = ${pruned} where account_id = ${id}`.execute(db);
      await sql`delete from event_tallies where span = 'minute' and starts_at < ${at(forgotten)}`.execute(db);
      const { rows } =
        await sql`select * from access_events where account_id = ${id} order by seq desc`.execute(db);

      for (const type of ['', ...TYPES]) {
        const expected = rows.filter((row) => !type || row.type === type).map(({ seq }) => `${id}:${seq}`);
        for (let offset = 0; offset < expected.length + 3; offset += 3) {
          const { logs, total } = (await call(`GET /api/logs?limit=4&offset=${offset}&event=${type}`)).body;
          expect([logs.map((event) => event.id), total]).toEqual([
            expected.slice(offset, offset + 4),
            expected.length,
          ]);
        }
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 4, endOnFailure: true });
  });
});

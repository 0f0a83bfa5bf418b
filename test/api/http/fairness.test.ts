import { hash } from '@node-rs/argon2';
import { beforeAll, describe, expect, test } from 'vitest';
import { STRANGERS } from '../../../src/fair-queue.ts';
import { authenticate } from '../../../src/services/access/authentication.ts';
import { verifyPassword } from '../../../src/services/accounts/passwords.ts';
import { listClients } from '../../../src/services/clients/clients.ts';
import { type Caller, LOCAL } from '../../../src/services/core/actor.ts';
import { coreFor } from '../../../src/services/core/core.ts';
import { qrSvg } from '../../../src/services/factors/otp/enrollment.ts';
import { diagnoseCode } from '../../../src/services/factors/otp/troubleshooting.ts';
import { importClients } from '../../../src/services/transfer/import-clients.ts';
import { enrol, tally } from '../../support/codes.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';
import { statementsDuring } from '../../support/statements.ts';

const server = useTestServer();
let flooder: Caller;
let other: Caller;

beforeAll(async () => {
  const callerOf = (key) => authenticate(server.core(), `Bearer ${key}`, LOCAL);
  flooder = await callerOf(server.apiKey);
  other = await callerOf((await server.createTenant()).apiKey);
});

const requestOf = (caller) => coreFor(server.core(), caller.account.id);
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const allow = (code) => (error) => {
  if (error.code !== code) throw error;
};
const drawSmall = (core) => qrSvg(core, { otpauthUrl: 'x' });

test('aliases of a count or an overview cost one statement for each question', async () => {
  await enrol(server, { clientId: 'counted' });
  const query = `{
    all: clients(first: 1) { ${many(60, (n) => `n${n}: totalCount`)} }
    ${many(60, (n) => `page${n}: clients(first: ${1 + (n % 5)}) { totalCount }`)}
    none: clients(first: 1, search: "nobody") { totalCount }
    ${many(60, (n) => `overview${n}: overview { accepted }`)}
  }`;
  const statements = await statementsDuring(server, async () => {
    const { data } = await server.graphql(query);
    expect([data.all.n59, data.page59.totalCount, data.none.totalCount]).toEqual([1, 1, 0]);
  });
  expect(statements.filter((sql) => sql.includes('count(*)'))).toHaveLength(2);
  expect(statements.filter((sql) => sql.includes('tallies'))).toHaveLength(1);
  await enrol(server);
  expect(await server.ask('{ clients { totalCount } }')).toEqual({ totalCount: 2 });
});

describe('behind a flood, another waits for a slot and is not refused', () => {
  /** All are queued in one turn of the event loop, the other's last, so that the order is the queue's doing. */
  async function race(count, work) {
    const finished = [];
    const refused = [];
    const start = (caller, name) =>
      work(requestOf(caller), caller).then(
        () => finished.push(name),
        (error) => {
          allow('UNAVAILABLE')(error);
          refused.push(name);
        },
      );
    await Promise.all([...many(count, () => start(flooder, 'flooder')), start(other, 'other')]);
    return { place: finished.indexOf('other'), refused: tally(refused) };
  }

  let cheapHash = '';
  beforeAll(async () => {
    cheapHash = await hash('password', { memoryCost: 8, timeCost: 1 });
  });

  test.each([
    ['QR codes', 510, drawSmall],
    ['passwords', 110, (core, { account }) => verifyPassword(core, account.email, cheapHash, 'password')],
    [
      'logins',
      110,
      (_core, caller) => {
        const email = caller === flooder ? 'flooder@example.com' : 'other@example.com';
        return verifyPassword(coreFor(server.core(), STRANGERS), email, cheapHash, 'password');
      },
    ],
  ])('%s', async (_name, count, work) => {
    expect(await race(count, work)).toEqual({ place: 1, refused: { flooder: 10 } });
  });

  test.each([
    [
      'diagnoses',
      60,
      (core, caller) =>
        diagnoseCode(core, caller, { clientId: 'nobody', code: '123456' }).catch(allow('NOT_FOUND')),
    ],
    [
      'imports',
      110,
      (core, caller) => importClients(core, caller, { content: '{' }).catch(allow('BAD_USER_INPUT')),
    ],
  ])('%s', async (_name, count, work) => {
    const { place, refused } = await race(count, work);
    expect(refused).toEqual({ flooder: 10 });
    expect(place).toBeLessThan(count - 10);
  });

  test('searches', async () => {
    // The other's connection is open already, so that it does not lose the race by connecting.
    const search = (core, caller) => listClients(core, caller, { search: 'nobody' });
    await race(5, search);
    const { place, refused } = await race(200, search);
    expect(refused).toEqual({});
    expect(place).toBeLessThan(150);
  });
});

describe('a refusal for load comes before the commit', () => {
  const clientOf = (clientId) => server.ask(`{ client(clientId: "${clientId}") { id } }`);
  const register = (clientId) => restCaller(server)('POST /api/totp/register', { clientId });

  /** Keeps the account's line for QR codes past its limit. Returns the stop. */
  function overfill() {
    const stored = requestOf(flooder);
    stored.ticket.markCommitted();
    let done = false;
    const drawers = many(510, async () => {
      while (!done) await drawSmall(stored);
    });
    return () => {
      done = true;
      return Promise.all(drawers);
    };
  }

  /** The line fills up while `work` stores its secret: too late for a refusal. */
  async function withFullLine(work) {
    let stop: (() => Promise<unknown>) | undefined;
    let result: unknown;
    await statementsDuring(
      server,
      async () => (result = await work()),
      (sent) => {
        if (sent.some((sql) => /insert into "?authenticators/.test(sql))) stop ??= overfill();
      },
    ).finally(() => stop?.());
    expect(stop).toBeDefined();
    return result;
  }

  test('a stored secret reaches its caller over REST, though the line is full', async () => {
    expect(await withFullLine(() => register('by-rest'))).toMatchObject({
      status: 200,
      body: { qrDataUrl: expect.stringMatching(/^data:image\/png/) },
    });
  });

  test('and over GraphQL, with the fields that are resolved afterwards', async () => {
    await enrol(server, { clientId: 'rotated' });
    const rotate = `mutation {
      rotateSecret(input: { clientId: "rotated" }) { qrSvg qrDataUrl client { authenticators { id } } }
    }`;
    expect(await withFullLine(() => server.ask(rotate))).toMatchObject({
      qrSvg: expect.stringMatching(/^<svg/),
      client: { authenticators: { length: 1 } },
    });
  });

  test('once stored secrets overfill the line, a registration is refused and stores nothing', async () => {
    const stop = overfill();
    const { status } = await register('refused').finally(stop);
    expect([status, await clientOf('refused')]).toEqual([503, null]);
  });
});

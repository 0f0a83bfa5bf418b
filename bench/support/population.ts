// An account full of users, and good codes for them.
import { execFile } from 'node:child_process';
import { hash, randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { pino } from 'pino';
import { insertClients } from '../../src/db/clients/clients.ts';
import { openPostgres } from '../../src/db/drivers/postgres.ts';
import { insertAuthenticators } from '../../src/db/factors/authenticators.ts';
import { codeSequence, stepAt } from '../../src/rules/otp/code.ts';
import { COMMON_PARAMETERS } from '../../src/rules/otp/parameters.ts';
import { encodeSecret } from '../../src/rules/otp/secret.ts';
import { parseMasterKey } from '../../src/server/storage.ts';
import { authenticate } from '../../src/services/access/authentication.ts';
import { ensureFirstAccount } from '../../src/services/accounts/accounts.ts';
import { newClient } from '../../src/services/clients/naming.ts';
import { LOCAL } from '../../src/services/core/actor.ts';
import { sealAuthenticator } from '../../src/services/secrets/secrets.ts';
import { createCore } from '../../src/services/start.ts';
import { runSql } from '../../test/support/sql.ts';
import type { Load } from './load.ts';
import { bearer, post } from './requests.ts';
import { apiKeyOf, MASTER_KEY, type Server, temporaryFolder } from './servers.ts';

const CHUNK = 5000;

/** A prime that divides no size in use, so that going by it visits every user, far apart. */
const STRIDE = 7919;

const RECENT_STEPS = 8;

const VALIDATE =
  'mutation ($input: ValidateCodeInput!) { validateCode(input: $input) { valid outcome retryAfterSeconds } }';

export const secretOf = (index: number): Buffer => hash('sha1', `secret ${index}`, 'buffer');
export const clientIdOf = (index: number): string =>
  `${hash('sha1', `user ${index}`).slice(0, 12)}@example.com`;

export interface Attempt {
  clientId: string;
  code: string;
}

export interface Population {
  apiKey: string;
  nextAttempt(): Attempt;
  /** With a requestId, as the SDK sends. */
  graphql(url: string): Load;
  rest(url: string): Load;
}

async function storeClients(databaseUrl: string, size: number): Promise<string> {
  const database = await openPostgres(databaseUrl, { patient: true });
  const core = await createCore({
    database,
    masterKey: parseMasterKey(MASTER_KEY, 'The key'),
    logger: pino(),
  });
  const apiKey = (await ensureFirstAccount(core, {}))?.generated?.apiKey ?? '';
  const { account } = await authenticate(core, `Bearer ${apiKey}`, LOCAL);
  const confirmedAt = core.now();
  let storing = Promise.resolve();
  for (let start = 0; start < size; start += CHUNK) {
    const rows = Array.from({ length: Math.min(CHUNK, size - start) }, (_, offset) => {
      const clientId = clientIdOf(start + offset);
      const client = {
        ...newClient(account, clientId, { issuer: 'Bench', label: clientId }, confirmedAt),
        confirmedAt,
      };
      const draft = { ...COMMON_PARAMETERS, secret: secretOf(start + offset), counter: 0, name: null };
      return { client, authenticator: { ...sealAuthenticator(core, client, draft), confirmedAt } };
    });
    await storing;
    storing = core.db.transaction().execute(async (tx) => {
      await insertClients(
        tx,
        rows.map((row) => row.client),
      );
      await insertAuthenticators(
        tx,
        rows.map((row) => row.authenticator),
      );
    });
  }
  await storing;
  await database.close();
  return apiKey;
}

/** Spread over the last 30 days and over all clients, one in ten refused, with tallies to match. */
function storeEvents(databaseUrl: string, count: number): Promise<void> {
  return runSql(
    databaseUrl,
    `insert into access_events (account_id, seq, occurred_at, type, outcome, client_id, client_uuid, ip_address, user_agent)
    select account_id, last_seq + n, now() - (${count} - n) * (interval '30 days' / ${count}),
      case when n % 10 = 0 then 'CODE_REJECTED' else 'CODE_ACCEPTED' end,
      case when n % 10 = 0 then 'INVALID' else 'VALID' end, client_id, id, '203.0.113.7', 'Mozilla/5.0'
    from event_counters, (
      select client_id, id, pass * count(*) over (partition by pass) + row_number() over (partition by pass order by id) as n
      from clients, generate_series(0, ${count} / (select count(*) from clients) - 1) as pass
    ) as attempts;
    update event_counters set last_seq = last_seq + ${count};
    delete from event_tallies;
    insert into event_tallies
    select account_id, 'hour', date_trunc('hour', occurred_at, 'UTC'), type, coalesce(outcome, ''), count(*), min(seq), max(seq)
    from access_events group by 1, 2, 3, 4, 5`,
  );
}

export async function populate(databaseUrl: string, size: number, events = 0): Promise<Population> {
  const apiKey = await storeClients(databaseUrl, size);
  if (events > 0) await storeEvents(databaseUrl, events);
  for (const statement of ['vacuum analyze', 'checkpoint']) await runSql(databaseUrl, statement);
  return populationOf(apiKey, size);
}

/** Slower than `populate`, but any release can do it: `cli` is its command line, and the server is new. */
export async function populateByImport(cli: string, server: Server, size: number): Promise<Population> {
  const file = join(await temporaryFolder(), 'users.csv');
  const rows = Array.from(
    { length: size },
    (_, index) => `${clientIdOf(index)},${encodeSecret(secretOf(index))}\n`,
  );
  await writeFile(file, `user,secret\n${rows.join('')}`);
  const env = { TICKGATE_URL: server.url, TICKGATE_API_KEY: apiKeyOf(server) };
  await promisify(execFile)(process.execPath, [cli, 'import', file], { env });
  return populationOf(apiKeyOf(server), size);
}

/** Gives a good, unspent code of another user each time. */
export function createAttempts(size: number, nameOf: (index: number) => string): () => Attempt {
  const spentSteps = new Uint32Array(size);
  const recentCodes = new Int32Array(size * RECENT_STEPS).fill(-1);
  let index = 0;
  return function next(): Attempt {
    index = (index + STRIDE) % size;
    const current = stepAt(new Date(), COMMON_PARAMETERS.period);
    const step = Math.max(current, spentSteps[index] + 1);
    // The step after this one is good too, and no later one.
    if (step > current + 1) throw new Error(`${size} users have too few unspent codes for this speed.`);
    const codeAt = codeSequence(secretOf(index), COMMON_PARAMETERS);
    const code = codeAt(step);
    // Once in a million, the next step has the same code, and the server spends that one.
    spentSteps[index] = codeAt(step + 1) === code ? step + 1 : step;
    // As rarely, an earlier step had it, and Vault takes it for used.
    const recent = recentCodes.subarray(index * RECENT_STEPS, (index + 1) * RECENT_STEPS);
    if (recent.includes(Number(code))) return next();
    recent[step % RECENT_STEPS] = Number(code);
    return { clientId: nameOf(index), code };
  };
}

function populationOf(apiKey: string, size: number): Population {
  const nextAttempt = createAttempts(size, clientIdOf);
  const load = (
    url: string,
    path: string,
    bodyOf: (attempt: Attempt, requestId: string) => object,
  ): Load => ({
    url,
    next: () => post(path, bodyOf(nextAttempt(), randomUUID()), bearer(apiKey)),
    expected: '"valid":true',
  });
  return {
    apiKey,
    nextAttempt,
    graphql: (url) =>
      load(url, '/graphql', (attempt, requestId) => ({
        query: VALIDATE,
        variables: { input: { ...attempt, requestId } },
      })),
    rest: (url) =>
      load(url, '/api/totp/validate', ({ clientId, code }, requestId) => ({
        clientId,
        token: code,
        requestId,
      })),
  };
}

/** As after enrolling on a page, since a login reads them. Nobody knows the codes. */
export async function giveRecoveryCodes(databaseUrl: string): Promise<void> {
  await runSql(
    databaseUrl,
    `insert into recovery_codes (account_id, client_id, code_hash)
    select account_id, client_id, left(encode(sha256((client_id || n)::bytea), 'base64'), 43)
    from clients, generate_series(1, 10) as n`,
  );
  await runSql(databaseUrl, 'vacuum analyze');
}

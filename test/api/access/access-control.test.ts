import { beforeAll, describe, expect, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { dumpRows } from '../../support/dump.ts';
import { argumentsOf, createSamples, errorCodeOf, inputsOf, send } from '../../support/requests.ts';
import {
  ALL_SCOPES,
  alsoNeeded,
  EXPECTED_ACCESS,
  EXPECTED_ROLES,
  expectedAccess,
  ROOT_FIELDS,
} from '../../support/root-fields.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { openSignup: true } });

const PAGES = `{
  clients { pageInfo { endCursor } }
  accessLog { pageInfo { endCursor } }
}`;

/** An account with a confirmed client that has a failure to its name, and all that would betray it. */
async function createVictim() {
  const tenant = await server.createTenant();
  const { samples, user, key } = await createSamples(server, tenant.apiKey);
  expect(await user.outcome(user.code(-1))).toBe('VALID');
  expect(await user.outcome(user.wrongCode())).toBe('INVALID');
  const { data } = await server.graphql(PAGES, {}, tenant.apiKey);
  const cursors: string[] = [data.clients.pageInfo.endCursor, data.accessLog.pageInfo.endCursor];
  const { label } = await server.ask(`{ client(clientId: "${user.clientId}") { label } }`, {}, tenant.apiKey);
  const marks = [tenant.id, tenant.email, user.client.id, user.authenticator.id, user.secret, label, key.id];
  return { ...tenant, samples, user, cursors, marks: [...marks, ...cursors] };
}

let victim: Awaited<ReturnType<typeof createVictim>>;
const keysByScopes = new Map<string, string>();

beforeAll(async () => {
  victim = await createVictim();
});

async function keyWith(scopes: string[]) {
  if (!keysByScopes.has(scopes.join())) keysByScopes.set(scopes.join(), (await server.createKey(scopes)).key);
  return keysByScopes.get(scopes.join()) as string;
}

const victimsRows = () => dumpRows(server, victim.id);

test('the table of scopes names the root fields and no others', () => {
  for (const { name } of ROOT_FIELDS) expectedAccess(name);
  expect(Object.keys(EXPECTED_ACCESS).sort()).toEqual(ROOT_FIELDS.map(({ name }) => name).sort());
});

test('the table of roles names the root fields that are not public, and no others', () => {
  const guarded = ROOT_FIELDS.map(({ name }) => name).filter((name) => EXPECTED_ACCESS[name] !== 'public');
  expect(Object.keys(EXPECTED_ROLES).sort(), 'FIELDS_BY_ROLE in test/support/root-fields.ts').toEqual(
    guarded.sort(),
  );
});

describe.each(ROOT_FIELDS)('$operation $name', (root) => {
  async function onOwnData(credential: string | null) {
    const { samples, user } = await createSamples(server, server.apiKey);
    return send(server, root, argumentsOf(root, samples), credential, () => user.submit(user.code()));
  }

  if (EXPECTED_ACCESS[root.name] === 'public') {
    test('answers alike with and without a credential', async () => {
      const { errors } = await onOwnData(null);
      expect(errors).toEqual((await onOwnData(server.apiKey)).errors);
      expect(errors?.[0]?.extensions.code).not.toBe('INTERNAL_SERVER_ERROR');
    });
    return;
  }

  test('is refused without a credential, and with an unknown one', async () => {
    for (const credential of [null, 'tg_unknown', 'unknown']) {
      const answer = await send(server, root, argumentsOf(root, victim.samples), credential, async () => {});
      expect(errorCodeOf(answer)).toBe('UNAUTHENTICATED');
      expect(answer.data?.[root.name] ?? null).toBeNull();
    }
  });

  test('needs one of its scopes, and no other will do', async () => {
    const allowing = expectedAccess(root.name) as string[];
    const others = ALL_SCOPES.filter((scope) => !allowing.includes(scope));
    if (others.length > 0) {
      const answer = await onOwnData(await keyWith(others));
      expect(errorCodeOf(answer)).toBe('FORBIDDEN');
      expect(answer.errors?.[0]?.message).toContain(
        allowing.length > 0 ? `needs the ${allowing.join(' or ')} scope` : 'No API key will do',
      );
      expect(answer.data?.[root.name] ?? null).toBeNull();
    }
    for (const scope of alsoNeeded(root.name)) {
      const answer = await onOwnData(await keyWith(ALL_SCOPES.filter((other) => other !== scope)));
      expect(answer.errors?.[0]?.message).toContain(`needs the ${scope} scope`);
    }
    for (const scope of allowing) {
      const answer = await onOwnData(await keyWith([scope, ...alsoNeeded(root.name)]));
      expect(JSON.stringify(answer)).not.toMatch(/needs the .* scope|UNAUTHENTICATED|INTERNAL_SERVER_ERROR/);
    }
  });

  test("is blind to another account's data, ids and cursors", async () => {
    const before = await victimsRows();
    const { clientId } = victim.user;
    async function forgetNamesake() {
      for (const name of ['resumeClient', 'removeClient'])
        await server.graphql(`mutation { ${name}(input: { clientId: "${clientId}" }) { clientId } }`);
    }
    async function attempt(path: string[] = [], value?: unknown) {
      const answer = await send(
        server,
        root,
        argumentsOf(root, victim.samples, path, value),
        server.apiKey,
        stir,
      );
      for (const mark of victim.marks) expect(JSON.stringify(answer)).not.toContain(mark);
      expect(JSON.stringify(answer)).not.toMatch(/INTERNAL_SERVER_ERROR|"valid":true/);
      return answer;
    }
    async function stir() {
      await victim.user.submit('?');
      await forgetNamesake();
      await enrol(server, { clientId });
    }

    // Once where the id means nothing to the caller, and once where it has a client of the same id.
    for (const hasNamesake of [false, true]) {
      for (const { path, name } of [{ path: [], name: '' }, ...inputsOf(root)]) {
        const value = name === 'search' ? clientId : victim.samples[name];
        if (name !== '' && value === undefined) continue;
        await forgetNamesake();
        if (hasNamesake) await enrol(server, { clientId });
        await attempt(path, value);
      }
    }
    for (const { path } of inputsOf(root).filter(({ name }) => /^(after|before)$/.test(name))) {
      for (const cursor of victim.cursors)
        expect(errorCodeOf(await attempt(path, cursor))).toBe('BAD_USER_INPUT');
    }

    // Stirring a subscription adds to the victim's log.
    const kept = (row: string) =>
      root.operation !== 'subscription' || !/^(access_events|event_|clients)/.test(row);
    expect(before.length).toBeGreaterThan(5);
    expect((await victimsRows()).filter(kept)).toEqual(before.filter(kept));
  });
});

test('the same requests do show the data to its owner', async () => {
  const answers = [];
  for (const root of ROOT_FIELDS.filter(({ name }) =>
    /^(viewer|clients|apiKeys|accessLog|reveal.*)$/.test(name),
  )) {
    answers.push(await send(server, root, argumentsOf(root, victim.samples), victim.apiKey, async () => {}));
  }
  for (const mark of victim.marks) expect(JSON.stringify(answers)).toContain(mark);
});

test('the log shows clients and keys only to those who may read them', async () => {
  await enrol(server);
  const newest =
    '{ accessLog(first: 1, filter: { types: [CLIENT_REGISTERED] }) { nodes { client { id } apiKey { id } } } }';
  const seenWith = async (scopes: string[]) => (await server.ask(newest, {}, await keyWith(scopes))).nodes[0];
  const shown = { id: expect.any(String) };
  expect(await seenWith(['LOG'])).toEqual({ client: null, apiKey: null });
  expect(await seenWith(['LOG', 'CLIENTS'])).toEqual({ client: shown, apiKey: null });
  expect(await seenWith(['LOG', 'ADMIN'])).toEqual({ client: null, apiKey: shown });
});

// A known field that is misspelled, repeated or misplaced is refused. Any other field is ignored.
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { sendRaw } from '../../support/gate.ts';
import { restCaller, restTenant } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();
const call = (...args) => restCaller(server)(...args);

const refusal = (field, words) => ({
  status: 400,
  body: { code: 'BAD_USER_INPUT', field, error: expect.stringMatching(new RegExp(`^${field} .*${words}`)) },
});

/** `fetch` sends no body with a GET. */
function getWithBody(path, body) {
  const headers = {
    authorization: `Bearer ${server.apiKey}`,
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(body),
  };
  return new Promise((resolve, reject) => {
    const read = async (answer) => resolve({ status: answer.statusCode, body: await json(answer) });
    request(server.url + path, { headers, agent: false }, read)
      .on('error', reject)
      .end(body);
  });
}

/** Every field of every route, as the OpenAPI document has them. */
async function knownFields() {
  const { paths } = (await call('GET /api/openapi.json')).body;
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody }]) => {
      const route = `${method.toUpperCase()} ${path.replace(/\{\w+\}/, 'nobody')}`;
      const inBody = Object.keys(requestBody?.content['application/json'].schema.properties ?? {});
      return [...parameters, ...inBody.map((name) => ({ name, in: 'body' }))]
        .filter((field) => field.in !== 'header')
        .map(({ name, in: place }) => ({ route, name, place }));
    }),
  );
}

const send = (route, place, text) => {
  if (place === 'query') return call(`${route}?${new URLSearchParams(JSON.parse(text))}`);
  return route.startsWith('GET') ? getWithBody(route.slice(4), text) : call(route, text);
};

test('every field of every route is refused when it is misspelled, repeated or in the wrong place', async () => {
  const known = await knownFields();
  expect(known.length).toBeGreaterThan(80);
  for (const { route, name, place } of known) {
    const shouted = name.replace(/[A-Z]/g, '_$&').toUpperCase();
    for (const tried of ['query', 'body']) {
      const where = `${route} ${name} in the ${tried}`;
      expect(await send(route, tried, `{"${shouted}":"x"}`), where).toMatchObject(refusal(name, shouted));
      if (tried === place) continue;
      expect(await send(route, tried, `{"${name}":"x"}`), where).toMatchObject(refusal(name, 'belongs in'));
    }
    const twice =
      place === 'body' ? call(route, `{"${name}":"x","${name}":null}`) : call(`${route}?${name}=1&${name}=2`);
    expect(await twice, `${route} ${name}`).toMatchObject(refusal(name, '(only once|belongs in the path)'));
  }
});

test('no key is made from any other spelling of expiresAt', async () => {
  const tenant = await restTenant(server);
  const letter = (small) =>
    fc.tuple(fc.constantFrom('', '', '_', '-', ' ', '.'), fc.constantFrom(small, small.toUpperCase()));
  const spellings = fc.tuple(...[...'expiresat'].map(letter)).map((parts) => parts.flat().join(''));
  const isRefused = fc.asyncProperty(spellings, async (name) => {
    fc.pre(name !== 'expiresAt');
    const answer = await tenant.call('POST /api/apikeys', { [name]: '2099-01-01T00:00:00Z' });
    expect(answer).toMatchObject(refusal('expiresAt', 'spelled'));
    expect(answer.body.error).not.toContain('2099');
  });
  await fc.assert(isRefused, { seed: 1, numRuns: 30, examples: [['expires_at'], ['expiresAts']] });
  expect((await tenant.call('GET /api/apikeys')).body.apiKeys).toHaveLength(1);
});

test('a mistake in one attempt spoils no other', async () => {
  const attempt = '"clientId":"nobody","token":"123456"';
  const extras = ['"request_id":"a"', '"user-agent":"a"', '"\\u0074oken":"1"', '"plan":1,"plan":2'];
  const attempts = `"attempts":[${extras.map((extra) => `{${attempt},${extra}}`)}]`;
  const { results } = (await call('POST /api/totp/validate-many', `{${attempts}}`)).body;
  expect(results.map(({ error, validation }) => error?.field ?? validation.outcome)).toEqual([
    'requestId',
    'userAgent',
    'token',
    'UNKNOWN_CLIENT',
  ]);
  expect(await call('POST /api/totp/validate-many', `{${attempts},"remember":true}`)).toMatchObject(
    refusal('remember', 'each attempt'),
  );
});

test('other fields are ignored, whatever JSON they hold, and a value may be repeated elsewhere', async () => {
  const passes = fc.asyncProperty(fc.jsonValue(), fc.string(), async (extra, text) => {
    const body = { other: { token: extra }, clientId: 'nobody', note: `${text}"token":{`, token: '1' };
    expect((await call('POST /api/totp/validate?clientId=nobody&_=1', body)).status).toBe(200);
  });
  await fc.assert(passes, { seed: 1, numRuns: 30 });
  const { clientId } = await enrol(server);
  expect((await call(`POST /api/totp/rotate/${clientId}?_=1`, { clientId })).status).toBe(200);
  expect((await getWithBody('/api/logs', '{"plan":1}')).status).toBe(200);
});

test('a filter that is empty or cannot be decoded gives no log', async () => {
  for (const name of ['clientId', 'ipAddress']) {
    expect(await call(`GET /api/logs?${name}=`)).toMatchObject(refusal(name, 'not be empty'));
    expect(await call(`GET /api/logs?${name}=caf%E9`)).toMatchObject(refusal(name, 'percent-encoded'));
  }
});

test("an id with an unencoded question mark does not remove another's client", async () => {
  const { clientId } = await enrol(server);
  expect(await call(`DELETE /api/totp/${clientId}?x`)).toMatchObject(refusal('clientId', '%3F'));
  const headers = { authorization: `Bearer ${server.apiKey}` };
  expect((await sendRaw(server.url, `/api/clients/${clientId}?`, { headers })).status).toBe(200);
});

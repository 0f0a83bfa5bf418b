import { randomUUID } from 'node:crypto';
import { Validator } from '@seriousme/openapi-schema-validator';
import { beforeAll, expect, it } from 'vitest';
import { z } from 'zod';
import { SCOPES } from '../../../src/db/accounts/rows.ts';
import { enrol } from '../../support/codes.ts';
import { withPasskey } from '../../support/passkeys.ts';
import { restCaller, restTenant } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

// These tests walk the document, so a new route is covered without new code.

const server = useTestServer({ settings: { openSignup: true } });
let document = {};
let operations = [];

beforeAll(async () => {
  document = (await restCaller(server, null)('GET /api/openapi.json')).body;
  operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      route: `${method.toUpperCase()} ${path}`,
      scopes: operation.security.flatMap(({ bearer }) => bearer),
      body: operation.requestBody?.content['application/json'].schema,
    })),
  );
});

const guarded = () => operations.filter(({ scopes }) => scopes.length > 0);

/** Values with which the operation succeeds for the tenant. */
async function samplesFor({ operationId }, { email, password, apiKey }) {
  const { clientId } = await enrol(server, {}, apiKey);
  const { id } = await server.createKey(['LOG'], apiKey);
  const needsPasskey = ['startPasskeyValidation', 'removePasskey'].includes(operationId);
  const addPasskey = async () => (await withPasskey(server, { apiKey, clientId })).passkey.id;
  // The last one could not be removed.
  const [passkeyId] = needsPasskey ? [await addPasskey(), await addPasskey()] : [id];
  const { authenticatorId } = (await restCaller(server, apiKey)('POST /api/authenticators', { clientId }))
    .body;
  const forAuthenticators = { authenticatorId, name: 'Phone', code: '123456', nextCode: '654321' };
  const fresh = { registerClient: { clientId: randomUUID() }, createAccount: { email: `${id}@example.com` } };
  return {
    email,
    password,
    apiKey,
    clientId,
    id,
    token: '123456',
    attempts: [{ clientId, token: '123456' }],
    session: id,
    returnUrl: 'https://app.example/back',
    proof: 'not a proof',
    reason: 'Ticket 1',
    newClientId: randomUUID(),
    passkeyId,
    response: {},
    ...forAuthenticators,
    ...fresh[operationId],
  };
}

/** Each scope finds its own kinds of node. */
async function nodeFor(scope, { apiKey, id, authenticatorId }) {
  const { logs } = (await restCaller(server, apiKey)('GET /api/logs')).body;
  return { CLIENTS: authenticatorId, ADMIN: id, LOG: logs[0].id }[scope];
}

const checkers = new Map();

function checkerOf(schema) {
  if (!checkers.has(schema))
    checkers.set(schema, z.fromJSONSchema({ ...schema, additionalProperties: false }));
  return checkers.get(schema);
}

/** Also checks that the document describes the answer. */
async function send(operation, credential, samples, changes = {}) {
  const values = { ...samples, ...changes };
  const inUrl = (name) => encodeURIComponent(String(values[name]).toWellFormed());
  const query = (operation.parameters ?? [])
    .filter((parameter) => parameter.in === 'query' && parameter.name in changes)
    .map(({ name }) => `${name}=${inUrl(name)}`);
  const route = `${operation.route.replace(/\{(\w+)\}/, (_, name) => inUrl(name))}?${query.join('&')}`;
  const answer = await restCaller(server, credential)(route, operation.body && values);

  const described = operation.responses[answer.status]?.content['application/json'].schema;
  expect(described, `${operation.route} describes ${answer.status}`).toBeDefined();
  const schema = described.$ref ? document.components.schemas.Error : described;
  checkerOf(schema).parse(answer.body);
  return answer;
}

it('is valid OpenAPI, with these routes and scopes', async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(() => validator.resolveRefs()).not.toThrow();
  expect(document.components.securitySchemes.bearer).toMatchObject({ type: 'http', scheme: 'bearer' });
  expect(Object.fromEntries(operations.map(({ route, scopes }) => [route, scopes.join()]))).toEqual({
    'POST /api/auth/register': '',
    'POST /api/auth/login': '',
    'POST /api/auth/token': '',
    'POST /api/totp/register': 'CLIENTS',
    'POST /api/totp/validate': 'VALIDATE',
    'POST /api/totp/validate-many': 'VALIDATE',
    'GET /api/totp/qrcode/{clientId}': 'CLIENTS,SECRETS',
    'GET /api/totp': 'CLIENTS',
    'DELETE /api/totp/{clientId}': 'CLIENTS',
    'POST /api/totp/rotate/{clientId}': 'CLIENTS',
    'POST /api/enrollments': 'CLIENTS',
    'POST /api/enrollments/confirm': 'CLIENTS',
    'POST /api/apikeys': 'ADMIN',
    'GET /api/apikeys': 'ADMIN',
    'DELETE /api/apikeys/{id}': 'ADMIN',
    'GET /api/logs': 'LOG',
    'GET /api/nodes/{id}': 'CLIENTS,LOG,ADMIN',
    'GET /api/clients/{clientId}': 'CLIENTS,CHALLENGES',
    'GET /api/browsers/{clientId}': 'CLIENTS,CHALLENGES',
    'POST /api/clients/suspend': 'CLIENTS',
    'POST /api/clients/resume': 'CLIENTS',
    'POST /api/recovery-passes': 'CLIENTS',
    'POST /api/recovery-passes/revoke': 'CLIENTS',
    'POST /api/challenges/end': 'VALIDATE,CHALLENGES',
    'POST /api/browsers/forget': 'CLIENTS,CHALLENGES',
    'POST /api/browsers/validate': 'VALIDATE',
    'POST /api/challenges': 'VALIDATE,CHALLENGES',
    'POST /api/challenges/redeem': 'VALIDATE,CHALLENGES',
    'POST /api/clients/update': 'CLIENTS',
    'POST /api/clients/erase': 'ADMIN',
    'POST /api/clients/rename': 'CLIENTS',
    'POST /api/clients/unlock': 'CLIENTS',
    'POST /api/recovery-codes': 'CLIENTS',
    'POST /api/authenticators': 'CLIENTS',
    'POST /api/authenticators/rename': 'CLIENTS',
    'POST /api/authenticators/remove': 'CLIENTS',
    'POST /api/authenticators/resynchronize': 'CLIENTS',
    'POST /api/passkeys/registrations': 'CLIENTS',
    'POST /api/passkeys/registrations/confirm': 'CLIENTS',
    'POST /api/passkeys/remove': 'CLIENTS',
    'POST /api/passkeys/validate': 'VALIDATE',
    'POST /api/passkeys/validations': 'VALIDATE',
  });
});

it('admits exactly the scopes that it names', async () => {
  const tenant = await server.createTenant();
  const keyWith = async (scopes) => (await server.createKey(scopes, tenant.apiKey)).key;
  for (const operation of operations) {
    const samples = await samplesFor(operation, tenant);
    const statusWith = async (credential, changes?) =>
      (await send(operation, credential, samples, changes)).status;
    if (operation.scopes.length === 0) expect(await statusWith(null), operation.route).toBe(200);
    else {
      const others = SCOPES.filter((scope) => !operation.scopes.includes(scope));
      expect(await statusWith(await keyWith(others)), operation.route).toBe(403);
    }
    for (const scope of operation.scopes) {
      const changes = operation.operationId === 'getNode' ? { id: await nodeFor(scope, samples) } : {};
      expect(await statusWith(await keyWith([scope]), changes), operation.route).toBe(200);
    }
  }
});

it('answers 401 without a good credential, before it looks at the body', async () => {
  for (const { route } of guarded()) {
    for (const credential of [null, 'tg_unknown', 'not.a.token']) {
      const brokenBody = route.startsWith('GET') ? undefined : '{';
      const { status, headers, body } = await restCaller(server, credential)(route, brokenBody);
      expect([status, body.code], route).toEqual([401, 'UNAUTHENTICATED']);
      expect(headers.get('www-authenticate')).toMatch(/^Bearer /);
    }
  }
});

it("neither shows nor changes another account's things", async () => {
  const [owner, stranger] = [await restTenant(server), await restTenant(server)];
  const samples = await samplesFor({ operationId: 'removePasskey' }, owner);
  const before = (await owner.call('GET /api/logs')).body;
  const makesClient = ({ operationId }) => ['registerClient', 'suspendClient'].includes(operationId);
  for (const operation of guarded().filter((one) => !makesClient(one))) {
    const { status, body } = await send(operation, stranger.apiKey, samples);
    // Erasing an id of which the account knows nothing is no error.
    const mayMiss = 404 in operation.responses && operation.operationId !== 'eraseClient';
    expect(status, operation.route).toBe(mayMiss ? 404 : 200);
    if (operation.operationId === 'validateCode') expect(body.outcome).toBe('UNKNOWN_CLIENT');
    // The stranger's own log, pending secret and prompt may name the clientId that the stranger sent.
    const isOwn = body.logs || /^start(Enrollment|PasskeyRegistration)$/.test(operation.operationId);
    const hidden = [owner.id, samples.id, ...(isOwn ? [] : [samples.clientId])];
    for (const value of hidden) expect(JSON.stringify(body), operation.route).not.toContain(value);
  }
  expect((await owner.call('GET /api/logs')).body).toEqual(before);
});

it('meets bad values with an error that names the field and quotes nothing', async () => {
  const MARK = 'hunter2';
  const NEVER_RIGHT = [`${MARK}\0`, MARK.repeat(300)];
  const WRONG_IN_JSON = [7, true, [MARK], { [MARK]: 1 }, `${MARK}\ud800`];
  const ODD = ['', ' ', null, '-1', '1e99', `${MARK}:'"%\n`, '9999-12-31T23:59:59-23:00'];
  const tenant = await server.createTenant();
  for (const operation of operations) {
    const samples = await samplesFor(operation, tenant);
    const inBody = Object.keys(operation.body?.properties ?? {});
    const inUrl = (operation.parameters ?? []).filter((parameter) => parameter.in !== 'header');
    for (const field of [...inBody, ...inUrl.map(({ name }) => name)]) {
      // These are cleaned instead of refused, which end-user.test.ts checks.
      if (inBody.includes(field) && ['ipAddress', 'userAgent'].includes(field)) continue;
      const isFlag = JSON.stringify(operation.body?.properties[field] ?? {}).includes('"boolean"');
      // A browser's token comes from a cookie, so any text gets an answer.
      const takesAnyText = operation.operationId === 'validateBrowser' && field === 'token';
      // A bad entry gets an error of its own, which many.test.ts checks. An unknown id ends nothing.
      const takesAnyList = field === 'attempts' || field === 'ids';
      const wrong = (inBody.includes(field) ? [...NEVER_RIGHT, ...WRONG_IN_JSON] : NEVER_RIGHT).filter(
        (value) =>
          !(isFlag && value === true) &&
          // A browser made it, so junk is refused in the answer, which bent.test.ts checks.
          field !== 'response' &&
          !(field === 'expiresInMinutes' && value === 7) &&
          !(takesAnyText && typeof value === 'string') &&
          !(takesAnyList && Array.isArray(value)),
      );
      for (const value of [...wrong, ...ODD]) {
        const { status, body } = await send(operation, tenant.apiKey, samples, { [field]: value });
        const where = `${operation.route} with ${field} = ${JSON.stringify(value).slice(0, 40)}`;
        expect(status, where).toBeLessThan(500);
        if (wrong.includes(value)) expect([status, body.field], where).toEqual([400, field]);
        if (status !== 200) expect(body.error, where).not.toContain(MARK);
      }
    }
  }
  expect(server.logLines.join()).not.toContain(MARK);
}, 90_000);

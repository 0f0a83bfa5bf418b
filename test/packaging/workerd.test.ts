// In Cloudflare's runtime, promises and I/O cannot cross from one request to another.
import { exportJWK, generateKeyPair } from 'jose';
import { expect, test } from 'vitest';
import { guardKit, listen } from '../sdk/guarded-apps.ts';
import { enrol, tally } from '../support/codes.ts';
import { useTestServer } from '../support/server.ts';
import { startWorker } from '../workerd/start.ts';

const server = useTestServer();
const many = (length, make) => Promise.all(Array.from({ length }, make));

test.each([
  'compatibilityDate = "2022-01-01"',
  'compatibilityDate = "2024-09-23", compatibilityFlags = ["nodejs_compat"]',
  'compatibilityDate = "2026-12-01"',
])('one SDK object and one guard serve 20 requests at once, with %s', async (compatibility) => {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const keys = [await exportJWK(publicKey)];
  const jwks = await listen((_request, response) => response.end(JSON.stringify({ keys })));
  const given = { url: server.url, apiKey: server.apiKey, jwks, at: server.clock.now().getTime() };
  const { url, output } = await startWorker(given, compatibility);
  const post = async (path, body, headers = {}) =>
    (await fetch(url + path, { method: 'POST', body, headers })).text();

  for (const path of ['/login', '/login-merged']) {
    const users = await many(20, () => enrol(server));
    const logins = users.map(({ clientId, code }) => post(path, JSON.stringify({ clientId, code: code() })));
    expect(tally(await Promise.all(logins)), output.stderr).toEqual({ VALID: 20 });
  }

  const { session, sign } = guardKit(server);
  const { clientId, code } = await session();
  const token = await sign({ sub: clientId }, privateKey, { alg: 'ES256' });
  const headers = { authorization: `Bearer ${token}`, 'x-totp': code() };
  expect(tally(await many(20, () => post('/guarded', 'passed', headers))), output.stderr).toEqual({
    passed: 20,
  });

  expect(await post('/first-event')).toBe('CODE_ACCEPTED');
  expect(output.stderr).toBe('');
});

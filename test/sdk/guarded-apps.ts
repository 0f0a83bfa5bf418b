import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { SignJWT } from 'jose';
import { onTestFinished } from 'vitest';
import { createGuard, type Guard } from '../../sdk/src/guard.ts';
import { createTickgate } from '../../sdk/src/index.ts';
import { enrol } from '../support/codes.ts';
import type { TestServer } from '../support/server.ts';

export const SECRET = 'a test key that is long enough for HS256';

export async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const ipAddress = () => '127.0.0.1';

/** Each starts an app whose POST / answers with its grant and body, and resolves to a way to call it. */
export const FRAMEWORKS = {
  async Express(guard: Guard) {
    const app = express().use(express.json());
    app.post('/', guard.express(), (req, res) => res.json({ ...guard.grantOf(req), body: req.body }));
    const url = await listen(app);
    return (init) => fetch(url, init);
  },
  async Fastify(guard: Guard) {
    const app = Fastify({ forceCloseConnections: true });
    app.post('/', { preValidation: guard.fastify() }, (req) => ({ ...guard.grantOf(req), body: req.body }));
    const url = await app.listen({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => app.close());
    return (init) => fetch(url, init);
  },
  async Hono(guard: Guard) {
    const app = new Hono().use(guard.hono({ ipAddress }));
    app.post('/', async (c) => c.json({ ...guard.grantOf(c), body: await c.req.json() }));
    return (init) => app.request('/', init);
  },
  async 'a Fetch handler'(guard: Guard) {
    const echo = async (req) => Response.json({ ...guard.grantOf(req), body: await req.json() });
    const handle = guard.handler(echo, { ipAddress });
    return (init) => handle(new Request('http://app.localhost/', init));
  },
};

/** Guards, tokens and users on the test server and its clock. */
export function guardKit(server: TestServer) {
  const inSeconds = (seconds: number) => new Date(server.clock.now().getTime() + seconds * 1000);

  function sign(claims, key: Uint8Array | CryptoKey = Buffer.from(SECRET), header = { alg: 'HS256' }) {
    return new SignJWT({ exp: Math.floor(+inSeconds(3600) / 1000), ...claims })
      .setProtectedHeader(header)
      .sign(key);
  }

  async function person(input = {}) {
    const client = await enrol(server, input);
    return { ...client, token: await sign({ sub: client.clientId }) };
  }

  /** `seen` counts its calls to Tickgate and collects its errors. */
  function guard(options = {}, connection = {}) {
    const seen = { calls: 0, errors: [] };
    const tickgate = createTickgate({
      url: server.url,
      apiKey: server.apiKey,
      maxRetries: 0,
      fetch(url, init) {
        seen.calls++;
        return fetch(url, init);
      },
      ...connection,
    });
    const created = createGuard({
      tickgate,
      jwt: { secret: SECRET, algorithms: ['HS256'] },
      now: server.clock.now,
      onError: (error) => seen.errors.push(error),
      ...options,
    });
    /** Resolves to 'PASSED' or the reason. */
    async function ask(token: string, code: string, headers = {}, ipAddress?: string) {
      const all = { authorization: `Bearer ${token}`, 'x-totp': code, ...headers };
      const verdict = await created.check({ header: (name) => all[name], ipAddress });
      return verdict.allowed ? 'PASSED' : verdict.body.reason;
    }
    return { ...created, seen, ask };
  }

  const session = (seconds = 3600) => person({ reusableCodes: true, expiresAt: inSeconds(seconds) });
  return { sign, person, session, guard };
}

// A Worker that makes its SDK object and its guards once, as the manual advises.
import { env } from 'cloudflare:workers';
import { createGuard } from '../../sdk/dist/esm/guard.js';
import { createTickgate } from '../../sdk/dist/esm/index.js';

const { url, apiKey, jwks, at } = env.GIVEN;
const byDefault = createTickgate({ url, apiKey });
const askedToMerge = createTickgate({ url, apiKey, mergeCalls: true });
const guard = createGuard({
  tickgate: byDefault,
  jwt: { jwks, algorithms: ['ES256'] },
  allowReusableCodes: true,
  now: () => at,
});

const logIn = (tickgate) => async (request) =>
  new Response((await tickgate.validateCode(await request.json(), { signal: request.signal })).outcome);

const ROUTES = {
  '/login': logIn(byDefault),
  '/login-merged': logIn(askedToMerge),
  '/guarded': guard.handler(async (request) => new Response(await request.text())),
  async '/first-event'() {
    const after = (await byDefault.accessLog({ last: 1 })).nodes[0].cursor;
    const filter = { types: ['CODE_ACCEPTED'] };
    for await (const { type } of byDefault.accessEvents({ after, filter })) return new Response(type);
  },
};

export default { fetch: (request) => ROUTES[new URL(request.url).pathname](request) };

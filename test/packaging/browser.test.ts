import { readFile } from 'node:fs/promises';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { startTestServer } from '../support/server.ts';
import { emptyFolder, run } from './processes.ts';

test('the SDK runs in Chromium, unbundled, with a relative url', { timeout: 60_000 }, async () => {
  const server = await startTestServer();
  onTestFinished(() => server.close());
  const page = `<script type="module">
    import { createTickgate } from '/sdk/index.js';
    import { currentCode } from '/sdk/testing.js';
    const tickgate = createTickgate({ url: '/', apiKey: '${server.apiKey}' });
    const code = currentCode(await tickgate.registerClient({ clientId: 'alice' }), { at: ${Number(server.clock.now())} });
    document.title = (await tickgate.validateCode({ clientId: 'alice', code })).outcome;
  </script>`;

  const site = Fastify({ forceCloseConnections: true });
  site.get('/', (_, reply) => reply.type('text/html').send(page));
  site.get('/sdk/:file', async ({ params }, reply) =>
    reply.type('text/javascript').send(await readFile(`sdk/dist/esm/${params.file}`)),
  );
  site.post('/graphql', async ({ body, headers: { authorization } }) => {
    const headers = { authorization, 'content-type': 'application/json' };
    const url = new URL('/graphql', server.url);
    return (await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) })).json();
  });
  const url = await site.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => site.close());

  const dom = await run('.', 'chromium', [
    '--headless',
    '--no-sandbox',
    '--disable-background-networking',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    `--user-data-dir=${await emptyFolder()}`,
    '--virtual-time-budget=5000',
    '--dump-dom',
    url,
  ]);
  expect(dom).toContain('<title>VALID</title>');
});

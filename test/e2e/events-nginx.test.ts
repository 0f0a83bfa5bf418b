import { expect, test } from 'vitest';
import { enrol } from '../support/codes.ts';
import { startNginx } from '../support/nginx.ts';
import { useTestServer } from '../support/server.ts';
import { overSse, until } from '../support/subscriptions.ts';

const server = useTestServer();

test('events and heartbeats pass through a plain nginx proxy one by one, and hanging up frees the stream', async () => {
  const url = await startNginx(
    (port) => `server { listen 127.0.0.1:${port}; location / { proxy_pass ${server.url}; } }`,
  );
  const seen = overSse(url, server.apiKey);
  await until(() => seen.heartbeats >= 2);
  const { clientId } = await enrol(server);
  await until(() => seen.events.length > 0);
  expect(seen).toMatchObject({ events: [{ clientId }], errors: [], ended: false });
  seen.close();
  await until(() => server.core().events.size === 0);
});

import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** An HTTP server that answers its nth request with the nth handler, and later ones with the last. */
export async function scriptedServer(...handlers) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const request = { path: incoming.url, headers: incoming.headers, body: await json(incoming) };
    requests.push(request);
    await (handlers[requests.length - 1] ?? handlers.at(-1))(response, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

export const reply =
  (status, body, headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));

export const refuse = (status, code, headers = {}) =>
  reply(status, { errors: [{ message: 'Try again.', extensions: { code } }] }, headers);

export const hangUp = (response) => response.destroy();

export const neverAnswer = () => {};

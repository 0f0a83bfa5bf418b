import { once } from 'node:events';
import { connect } from 'node:net';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test } from 'vitest';
import { sdkOf } from '../../support/challenges.ts';
import { useTestServer } from '../../support/server.ts';
import { ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });

/** It accepts nothing until it is released. With its backlog full, a connection takes until the packet is sent again. */
const RECEIVER = `
  const { parentPort, workerData } = require('node:worker_threads');
  const server = require('node:http').createServer((request, response) => response.end());
  server.listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
    parentPort.postMessage(server.address().port);
    Atomics.wait(workerData, 0, 0);
    Atomics.wait(workerData, 0, 1, 600);
  });`;

test('a receiver that is slow to connect over IPv4, and does not listen on its IPv6 address, gets the event', async () => {
  const released = new Int32Array(new SharedArrayBuffer(4));
  const receiver = new Worker(RECEIVER, { eval: true, workerData: released, execArgv: [] });
  onTestFinished(() => receiver.terminate());
  const [port] = await once(receiver, 'message');
  const fillers = [1, 2].map(() => connect(port, '127.0.0.1').on('error', () => {}));
  onTestFinished(() => void fillers.map((socket) => socket.destroy()));
  await Promise.all(fillers.map((socket) => once(socket, 'connect')));

  const sdk = sdkOf(server);
  const { webhook } = await sdk.createWebhook({ url: `http://localhost:${port}/`, types: ['CLIENT_LOCKED'] });
  Atomics.store(released, 0, 1);
  Atomics.notify(released, 0);
  expect(await sdk.testWebhook({ id: webhook.id })).toMatchObject({ delivered: true });
});

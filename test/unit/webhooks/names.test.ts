// Each question goes to a name server that the test runs on loopback. Nothing is connected to.
import { createSocket } from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { findAddresses } from '../../../src/services/webhooks/names.ts';

const A = 1;

/** Knows `known.test` as 127.0.0.2, never answers for `silent.test`, nor for the IPv6 address of a name with `only4`, and denies every other name. */
async function startNameServer() {
  const socket = createSocket('udp4').on('message', (query, { port }) => {
    const end = query.indexOf(0, 12) + 5;
    const name = query.toString('latin1', 12, end).toLowerCase();
    if (name.includes('silent') || (name.includes('only4') && query.readUInt16BE(end - 4) !== A)) return;
    const isKnown = name.includes('known');
    const records = isKnown && query.readUInt16BE(end - 4) === A ? 1 : 0;
    const header = [query[0], query[1], 0x81, isKnown ? 0x80 : 0x83, 0, 1, 0, records, 0, 0, 0, 0];
    const record = records ? [0xc0, 12, 0, A, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 2] : [];
    socket.send(Buffer.from([...header, ...query.subarray(12, end), ...record]), port, '127.0.0.1');
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return (hostname: string, more = {}) => {
    const resolver = new Resolver({ timeout: 60_000 });
    resolver.setServers([`127.0.0.1:${socket.address().port}`]);
    const question = { hostname, accountId: 'a', mayBeLocal: false, signal: new AbortController().signal };
    return findAddresses({ ...question, ...more }, resolver);
  };
}

test('names that get no answer hold up no other, and can be given up', async () => {
  const find = await startNameServer();
  const ending = new AbortController();
  const silent = Array.from({ length: 8 }, () =>
    find('silent.test', { signal: ending.signal }).catch(({ code }) => code),
  );
  expect(await find('known.test')).toEqual(['127.0.0.2']);
  ending.abort();
  expect(await Promise.all(silent)).toEqual(Array(8).fill('ECANCELLED'));
});

test('the hosts file counts only where a name may be local', async () => {
  const find = await startNameServer();
  await expect(find('localhost')).rejects.toMatchObject({ code: 'ENOTFOUND' });
  expect(await find('localhost', { mayBeLocal: true })).toContain('127.0.0.1');
});

test('a query that the resolver drops is not waited for once the other is answered', async () => {
  const find = await startNameServer();
  expect(await find('known.only4.test')).toEqual(['127.0.0.2']);
  await expect(find('missing.only4.test')).rejects.toMatchObject({ code: 'ENOTFOUND' });
});

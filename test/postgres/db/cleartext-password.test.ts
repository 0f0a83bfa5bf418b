import { once } from 'node:events';
import { copyFile, mkdir, readFile } from 'node:fs/promises';
import { type AddressInfo, createServer, Socket } from 'node:net';
import { join } from 'node:path';
import { TLSSocket } from 'node:tls';
import { afterAll, afterEach, beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { openPostgres } from '../../../src/db/drivers/postgres.ts';
import { routeTo } from '../../../src/db/drivers/postgres-client.ts';
import { createNotifier } from '../../../src/db/drivers/postgres-notifier.ts';
import { readPostgresUrl } from '../../../src/db/drivers/postgres-url.ts';
import { OutageWatch } from '../../../src/db/drivers/postgres-watch.ts';
import { emptyFolder } from '../../support/processes.ts';
import { PASSWORD, startTlsPostgres } from '../../support/tls-postgres.ts';

const TLS_REQUEST = 80_877_103;
const PASSWORD_REQUEST = Buffer.from('R\0\0\0\x08\0\0\0\x03', 'latin1');
const REFUSAL = /asks for the password in clear.*sslmode=verify-full.*scram-sha-256/;
const CREDENTIALS = `cleartext:${encodeURIComponent(PASSWORD)}`;

let postgres: Awaited<ReturnType<typeof startTlsPostgres>>;

beforeAll(async () => {
  postgres = await startTlsPostgres();
});
afterAll(() => postgres?.destroy());
beforeEach(() => void vi.stubEnv('HOME', postgres.folder));
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

/** Every connection stays on this machine, but reports this peer: not every machine has a second address. */
const pretendPeerIs = (address: string) =>
  vi.spyOn(Socket.prototype, '_getpeername').mockReturnValue({ address });
const pretendRemote = () => pretendPeerIs('192.0.2.1');

const fill = (text: string) => text.replaceAll('FOLDER', postgres.folder);
const urlOf = (hosts: string, query = '') => `postgres://${CREDENTIALS}@${hosts}/postgres?${fill(query)}`;
const open = (url: string) =>
  openPostgres(url).then(
    ({ close }) => close().then(() => 'connected'),
    ({ message }) => message,
  );

/** Asks everybody for the password in clear. `answers` gets what each sent before hanging up. */
async function startAsker({ offersTls }: { offersTls: boolean }) {
  const [key, cert] = await Promise.all(['key', 'crt'].map((end) => readFile(fill(`FOLDER/server.${end}`))));
  const answers: string[] = [];
  function ask(socket: Socket) {
    socket.on('error', () => {});
    socket.once('data', (first: Buffer) => {
      if (first.readInt32BE(4) === TLS_REQUEST) {
        socket.write(offersTls ? 'S' : 'N');
        return offersTls && ask(new TLSSocket(socket, { isServer: true, key, cert }));
      }
      let answer = '';
      socket.on('data', (bytes) => {
        answer += bytes;
        socket.destroy();
      });
      socket.on('close', () => answers.push(answer)).write(PASSWORD_REQUEST);
    });
  }
  const server = createServer(ask).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { host: `localhost:${(server.address() as AddressInfo).port}`, answers };
}

const COMPAT = 'uselibpqcompat=true';

test.each([
  ['', false, {}],
  ['', true, {}],
  ['', true, { PGSSLMODE: 'allow' }],
  ['sslmode=disable', true, {}],
  ['sslmode=no-verify&sslrootcert=FOLDER/ca.crt', true, {}],
  ['require_auth=password', false, {}],
  [`sslmode=allow&${COMPAT}`, true, {}],
  [`sslmode=prefer&${COMPAT}`, true, {}],
  [`sslmode=require&${COMPAT}`, true, {}],
  // The certificate is refused, and the second try is without TLS.
  [`sslmode=prefer&${COMPAT}&sslrootcert=FOLDER/other.crt`, true, {}],
  ['sslmode=verify-full', true, { NODE_TLS_REJECT_UNAUTHORIZED: '0' }],
])('with "%s", TLS on offer: %s and %o, another machine gets no password', async (query, offersTls, env) => {
  for (const [name, value] of Object.entries<string>(env)) vi.stubEnv(name, value);
  const { host, answers } = await startAsker({ offersTls });
  pretendRemote();
  expect(await open(urlOf(host, query))).toMatch(REFUSAL);
  await expect.poll(() => answers).toEqual(['']);
});

test('the same server on this machine gets it', async () => {
  const { host, answers } = await startAsker({ offersTls: false });
  await open(urlOf(host));
  await expect.poll(() => answers).toEqual([expect.stringContaining(PASSWORD)]);
});

test('each of several hosts is judged, and a verified one is still reached', async () => {
  const { host, answers } = await startAsker({ offersTls: false });
  pretendRemote();
  const query = `sslmode=prefer&${COMPAT}&sslrootcert=FOLDER/ca.crt`;
  expect(await open(urlOf(`${host},localhost:${postgres.port}`, query))).toBe('connected');
  await expect.poll(() => new Set(answers)).toEqual(new Set(['']));
});

test('the connections that listen for events and probe for an outage send none either', async () => {
  const [forEvents, forProbe] = await Promise.all([1, 2].map(() => startAsker({ offersTls: false })));
  pretendRemote();
  const configOf = (host: string) => routeTo(readPostgresUrl(urlOf(host)), 2000);
  onTestFinished(createNotifier(undefined, configOf(forEvents.host)).listen(() => {}));
  const watch = new OutageWatch(configOf(forProbe.host));
  onTestFinished(() => watch.stop());
  await expect(watch.wait(() => new Promise(() => {}))).rejects.toThrow('got an answer');
  for (const { answers } of [forEvents, forProbe])
    await expect.poll(() => new Set(answers)).toEqual(new Set(['']));
});

test.each([
  ['localhost', 'sslmode=verify-full&sslrootcert=FOLDER/ca.crt'],
  ['127.0.0.1', `sslmode=verify-ca&${COMPAT}&sslrootcert=FOLDER/ca.crt`],
  ['127.0.0.1', `sslmode=require&${COMPAT}&sslrootcert=FOLDER/ca.crt`],
])('PostgreSQL on another machine, as %s with %s, gets it', async (name, query) => {
  pretendRemote();
  expect(await open(urlOf(`${name}:${postgres.port}`, query))).toBe('connected');
});

test("a certificate that the system trusts counts only if it has the host's name", async () => {
  // With this file, and no sslmode, the system's CAs are trusted too, and the handshake checks no name.
  const home = await emptyFolder();
  await mkdir(join(home, '.postgresql'));
  await copyFile(fill('FOLDER/other.crt'), join(home, '.postgresql/root.crt'));
  vi.stubEnv('HOME', home).stubEnv('SSL_CERT_FILE', fill('FOLDER/ca.crt'));
  pretendRemote();
  expect(await open(urlOf(`127.0.0.1:${postgres.port}`))).toMatch(REFUSAL);
  expect(await open(urlOf(`localhost:${postgres.port}`))).toBe('connected');
});

test.each(['127.0.0.1', '127.8.9.10', '::1', '::ffff:127.0.0.1'])('%s is this machine', async (address) => {
  pretendPeerIs(address);
  expect(await open(urlOf(`127.0.0.1:${postgres.port}`))).toBe('connected');
});

test('a Unix socket is this machine', async () => {
  pretendRemote();
  expect(await open(urlOf(`${encodeURIComponent(postgres.folder)}:${postgres.port}`))).toBe('connected');
});

test('scram-sha-256 needs no TLS', async () => {
  pretendRemote();
  const url = urlOf(`127.0.0.1:${postgres.port}`, 'sslmode=disable&user=scram');
  expect(await open(url)).toBe('connected');
});

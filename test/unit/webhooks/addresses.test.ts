// Only pure functions are called here. No address or name in this file is connected to or looked up.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkWebhookUrl, mayConnect } from '../../../src/services/webhooks/addresses.ts';

const words = (text: string) => text.trim().split(/\s+/);
const hostOf = (address: string) => (address.includes(':') ? `[${address}]` : address);

const SPECIAL = words(`
  0.0.0.0 0.1.2.3 10.0.0.0 10.255.255.255 100.64.0.0 100.100.100.200 100.127.255.255 127.0.0.1 127.255.255.254
  168.63.129.16 169.254.0.1 169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.88.99.1 192.168.0.1
  198.18.0.0 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 239.255.255.255 240.0.0.1 255.255.255.255
  :: ::1 0:0:0:0:0:0:0:1 ::127.0.0.1 ::7f00:1 ::a00:1 ::ffff:127.0.0.1 ::FFFF:7f00:1 ::ffff:a9fe:a9fe ::ffff:0:a00:1
  64:ff9b::10.0.0.1 64:ff9b::7f00:1 64:ff9b:1::1 100::1 2001::1 2001:2::1 2001:db8::1 2002:7f00:1:: 3fff::1 4000::1
  5f00::1 fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1`);

const PUBLIC = words(`
  1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255 172.15.255.255
  172.32.0.0 192.169.0.0 223.255.255.255 ::ffff:11.0.0.0 64:ff9b::b00:0 2600::1 2a00:1::1`);

test.each(SPECIAL)('%s is refused', (address) => {
  expect(mayConnect(address, 'https:', [])).toBe(false);
  expect(() => checkWebhookUrl(`https://${hostOf(address)}/`, [])).toThrow('public address');
});

test.each(PUBLIC)('%s is allowed over HTTPS alone', (address) => {
  expect([mayConnect(address, 'https:', []), mayConnect(address, 'http:', ['loopback'])]).toEqual([
    true,
    false,
  ]);
  expect(checkWebhookUrl(`https://${hostOf(address)}/`, []).protocol).toBe('https:');
  expect(() => checkWebhookUrl(`http://${hostOf(address)}/`, ['loopback'])).toThrow('https://');
});

test.each(
  words(`127.1 127.0.1 2130706433 0x7f000001 0x7F.1 0177.0.0.1 017700000001 127.0.0.1. %31%32%37.0.0.1 ①②⑦.0.0.1
    127。0。0。1 [::ffff:127.0.0.1] [0::0001] localhost LOCALHOST. app.localhost ｌｏｃａｌｈｏｓｔ 127.0.0.1:443`),
)('%s is loopback', (host) => {
  expect(() => checkWebhookUrl(`https://${host}/`, ['uniquelocal'])).toThrow('public address');
  expect(checkWebhookUrl(`http://${host}/`, ['loopback']).protocol).toBe('http:');
});

test.each(['', 'example.com', '184549376', '011.0.0.1', '11.0.0.0/8', ' 11.0.0.0', 'fe80::1%eth0'])(
  '%j is never connected to',
  (text) => expect(mayConnect(text, 'https:', [])).toBe(false),
);

test.each([
  ['10.1.0.0/16', '10.1.255.255 ::ffff:10.1.0.1', '10.2.0.0 127.0.0.1 ::1'],
  ['10.1.2.3', '10.1.2.3', '10.1.2.4'],
  ['::ffff:10.1.0.0/112', '10.1.2.3', '10.2.0.0'],
  ['fd00:1::/32', 'fd00:1:2::3', 'fd00:2::1 10.0.0.1'],
  ['loopback', '127.9.9.9 ::1', '0.0.0.0 :: 10.0.0.1'],
  ['uniquelocal', '10.0.0.1 172.16.0.1 192.168.0.1 fd00::1', '169.254.169.254 127.0.0.1 100.64.0.1'],
  ['linklocal', '169.254.0.1 fe80::1', '10.0.0.1'],
])('the network %s allows %s, and not %s', (network, inside, outside) => {
  for (const protocol of ['http:', 'https:']) {
    const allowed = words(`${inside} ${outside}`).filter((address) =>
      mayConnect(address, protocol, [network]),
    );
    expect(allowed).toEqual(words(inside));
  }
});

test('an IPv4 address is judged alike however it is wrapped or written', () => {
  const isTaken = (host) => {
    try {
      return Boolean(checkWebhookUrl(`https://${host}/`, []));
    } catch {
      return false;
    }
  };
  const property = fc.property(fc.ipV4(), (address) => {
    const number = Buffer.from(address.split('.').map(Number)).readUInt32BE();
    const hosts = [`[::ffff:${address}]`, `[64:ff9b::${address}]`, number, `0x${number.toString(16)}`];
    expect(hosts.map(isTaken)).toEqual(Array(4).fill(mayConnect(address, 'https:', [])));
  });
  fc.assert(property, { seed: 15, numRuns: 500 });
});

test.each([
  ['example.com/hook', 'whole URL'],
  ['ftp://example.com/', 'whole URL'],
  ['https:///example.com', 'whole URL'],
  ['https://example.com\\@localhost/', 'whole URL'],
  ['https://exam\nple.com/', 'whole URL'],
  ['https://[fe80::1%25eth0]/', 'whole URL'],
  ['https://user:hun#ter2@example.com/', 'whole URL'],
  ['https://example.com/#', 'fragment'],
  ['https://example.com:0/', 'port 0'],
  ['http://example.com/', 'https://'],
  [`https://example.com/${'é'.repeat(400)}`, '2048'],
])('the URL %j is refused with its cause', (url, cause) => {
  expect(() => checkWebhookUrl(url, [])).toThrow(cause);
});

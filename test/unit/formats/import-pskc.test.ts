import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FILES, RFC_HEX as H } from '../../support/import-files.ts';
import { encryptedPskc, FIGURE_6, FIGURE_7 } from '../../support/pskc.ts';
import { clean, mapped, readInput } from '../../support/read-import.ts';

const KEY = Buffer.from(H, 'hex');
const changed = (file, from, to) => ({ ...file, content: file.content.replace(from, to) });

describe('encrypted PSKC', () => {
  test.each([
    FIGURE_6,
    FIGURE_7,
    { ...FIGURE_6, transportKey: ' 0x12345678 90123456-78901234:56789012\n' },
    { content: FIGURE_7.content, transportKey: '651E63CD57008476AF1FF6422CD02E41' },
    changed(FIGURE_7, '<KeyLength>16</KeyLength>', ''),
    changed(FIGURE_6, /<\/?[\w:]+|\w+="/g, (name) => name.toLowerCase()),
  ])("the RFC's figures open (%#)", async (file) => {
    expect(await readInput(file)).toMatchObject(
      clean({ clientId: '987654321', secret: H, type: 'HOTP', digits: 8 }),
    );
  });

  test.each([
    { bits: 128, mac: 'sha224' },
    { bits: 192, mac: 'sha256' },
    { bits: 256, mac: 'sha384' },
    { bits: 192, mac: 'sha512', password: 'pässword ', prf: 'sha512' },
    { bits: 256, mac: 'sha1', password: 'x', prf: 'sha256' },
  ])("OpenSSL's file with %j opens, counters too", async (method) => {
    const tokens = {
      binary: { Secret: KEY, Counter: Buffer.from('0000000000012c00', 'hex') },
      digits: { Secret: Buffer.alloc(32, 16), Counter: Buffer.from('1234') },
    };
    expect(
      await readInput({ ...encryptedPskc({ ...method, tokens }), tokenAlgorithm: 'SHA256' }),
    ).toMatchObject(
      clean(
        { secret: H, counter: 76_800, algorithm: 'SHA1' },
        { secret: '10'.repeat(32), counter: 1234, algorithm: 'SHA256' },
      ),
    );
  });

  test('every wrong key gets the same message, whatever padding it yields', async () => {
    const keys = fc
      .constantFrom(16, 16, 24, 32)
      .chain((size) => fc.uint8Array({ minLength: size, maxLength: size }));
    await fc.assert(
      fc.asyncProperty(keys, async (key) => {
        await expect(
          readInput({ ...FIGURE_6, transportKey: Buffer.from(key).toString('hex') }),
        ).rejects.toThrow('The transport key is wrong, or the file has been changed.');
      }),
      { seed: 6030, numRuns: 200 },
    );
  });

  test.each([
    ['needs its transport key', { content: FIGURE_6.content, password: 'qwerty' }],
    ['needs its password', { content: FIGURE_7.content }],
    ['password is wrong', { ...FIGURE_7, password: 'Qwerty' }],
    ['32, 48 or 64 hex digits', { ...FIGURE_6, transportKey: 'qwerty' }],
    // Another IV still decrypts, to another secret.
    ['has been changed', changed(FIGURE_6, 'AAECAwQF', 'AQECAwQF')],
    ['without a ValueMAC', changed(FIGURE_6, /<ValueMAC>.*<\/ValueMAC>/s, '')],
    ['no MACMethod', changed(FIGURE_6, /<MACMethod.*<\/MACMethod>/s, '')],
    ['names no HMAC', changed(FIGURE_6, 'hmac-sha1', 'hmac-md5')],
    ['another method than AES-CBC', changed(FIGURE_6, /aes128-cbc/g, 'kw-aes128')],
    ['from 1 to 2,000,000', changed(FIGURE_7, '>1000<', '>2000001<')],
    ['KeyLength', changed(FIGURE_7, '>16<', '>1000000000<')],
  ])('is refused: %s', async (message, file) => {
    await expect(readInput(file)).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringContaining(message),
    });
  });

  test('once the key is proven, a value without its MAC costs only its row', async () => {
    const file = encryptedPskc({ tokens: { a: { Secret: KEY }, b: { Secret: KEY, Counter: Buffer.of(1) } } });
    const { rows, rejected } = await readInput(
      changed(file, /<ValueMAC>[^<]*<\/ValueMAC><\/Counter>/, '</Counter>'),
    );
    expect([rows.length, rejected]).toEqual([1, expect.stringContaining('MAC')]);
  });
});

describe('plain PSKC', () => {
  const plain = { content: FILES.PSKC };
  const withPolicy = (rules) => changed(plain, '</p:Key>', `<p:Policy>${rules}</p:Policy></p:Key>`);

  test.each(['<Suite hashalgo="sha256"/>', '<suite>HMAC-SHA256</suite>'])(
    '%s names the hash',
    async (suite) => {
      const { rows } = await readInput(changed(plain, '<p:ResponseFormat', `${suite}<p:ResponseFormat`));
      expect(rows.map(({ algorithm }) => algorithm)).toEqual(['SHA256', 'SHA1']);
    },
  );

  test.each([
    ['<ExpiryDate>2030-05-31T23:00:00Z</ExpiryDate>', 'ExpiryDate has passed'],
    ['<StartDate>2030-06-01T01:00:00</StartDate>', 'StartDate has not come'],
    ['<ExpiryDate>31.05.2030</ExpiryDate>', 'cannot be read'],
    ['<KeyUsage>CR</KeyUsage>', 'KeyUsage'],
    ['<PINPolicy PINUsageMode="Prepend"/>', 'PIN'],
    ['<NumberOfTransactions>5</NumberOfTransactions>', 'NumberOfTransactions'],
    ['<OnlyOnSundays/>', 'unknown'],
  ])('%s keeps its key out, until the caller overrules it', async (rule, message) => {
    const { rows, rejected } = await readInput(withPolicy(rule));
    expect([rows.length, rejected]).toEqual([1, expect.stringContaining(message)]);
    const ignore = /--column ignore=(\w+)/.exec(rejected)[1];
    expect(await readInput({ ...withPolicy(rule), ...mapped({ ignore }) })).toMatchObject(
      clean({ expiresAt: null }, {}),
    );
  });

  test('a drift is kept, and another start of time is not passed over', async () => {
    const withData = (name, value) =>
      changed(plain, '</p:Data>', `<p:${name}><p:PlainValue>${value}</p:PlainValue></p:${name}></p:Data>`);
    expect(await readInput(withData('TimeDrift', -4))).toMatchObject(clean({ driftSteps: -4 }, {}));
    expect((await readInput(withData('Time', 1000))).rejected).toContain('ignore=Time');
  });

  test('a policy that allows the codes needs no warning', async () => {
    const dates = '<StartDate>2020-01-01T00:00:00Z</StartDate><ExpiryDate>2040-01-01T00:00:00Z</ExpiryDate>';
    const rules = `${dates}<KeyUsage>OTP</KeyUsage><KeyUsage>CR</KeyUsage><PINPolicy PINUsageMode="Local"/>`;
    expect(await readInput(withPolicy(rules))).toMatchObject({
      ...clean({}, {}),
      ignoredColumns: ['ExpiryDate'],
    });
  });

  test.each([
    ['from a PIN', withPolicy('<PINPolicy PINUsageMode="Algorithmic"/>')],
    ['twice', changed(plain, '<p:ResponseFormat', '<p:ResponseFormat Length="7"/><p:ResponseFormat')],
  ])('a row is rejected: %s', async (message, file) => {
    expect(await readInput(file)).toMatchObject({ rows: [{}], rejected: expect.stringContaining(message) });
  });
});

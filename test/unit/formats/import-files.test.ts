import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeFile, decodeFileStream } from '../../../sdk/src/decode-file.ts';
import { readFileRows } from '../../../src/formats/import/read-file.ts';
import { csvRow } from '../../../src/formats/spreadsheet.ts';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { FILES, RFC_HEX } from '../../support/import-files.ts';
import { judgeFile } from '../../support/read-import.ts';

async function* chunksOf(bytes: Buffer, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function read(file: string | Buffer, chunkSize = 65_536, encoding?: string) {
  const defaults = { issuer: 'Acme', now: new Date() };
  const text = decodeFileStream(chunksOf(Buffer.from(file), chunkSize), { encoding });
  const { rows, rejected, warnings } = await judgeFile(readFileRows(text), defaults);
  return { rows, ids: rows.map(({ clientId }) => clientId), rejected, warnings };
}

describe.each(Object.entries(FILES))('%s', (_format, text) => {
  test('reads the same however it is saved', async () => {
    const clean = await read(text);
    expect(clean).toMatchObject({ ids: ['zoë', 'bob'], rejected: [], warnings: [] });
    for (const saved of [
      `\uFEFF${text}`,
      Buffer.from(`\uFEFF${text}`, 'utf16le'),
      Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
      text.replaceAll('\n', '\r\n'),
      text.replaceAll('\n', '\r'),
      `${text}\n\n\x1A`,
    ]) {
      expect(await read(saved, 7)).toEqual(clean);
    }
    expect(await read(Buffer.from(text, 'latin1'), 7, 'windows-1252')).toEqual(clean);
    expect(await read(Buffer.from(`\uFEFF${text}`), 1, 'windows-1251')).toEqual(clean);
  });

  test('damage ends in a message, and never in one that quotes the secret', async () => {
    const damage = fc.constantFrom('', '"', ',', '\n', '\0', '<', '{', '%', '&', ' ');
    await fc.assert(
      fc.asyncProperty(fc.nat(text.length), fc.nat(12), damage, async (at, length, insert) => {
        const said = await read(text.slice(0, at) + insert + text.slice(at + length)).then(
          ({ rejected, warnings }) => JSON.stringify([rejected, warnings]),
          (error) => (error.code === 'BAD_USER_INPUT' ? error.message : Promise.reject(error)),
        );
        expect(said).not.toMatch(/GEZDGNBVGY3TQOJQ|31323334353637383930|MTIzNDU2Nzg5/);
      }),
      { seed: 6030, numRuns: 100 },
    );
  });
});

test.each([';', '\t', '|'])('CSV with %j, a title and empty rows keeps its line numbers', async (mark) => {
  const lines = [
    'Tokens',
    '',
    'UPN,serial number,SECRET KEY (base32),time interval',
    ',,,',
    ` al ,7,${S},60.0`,
  ];
  const { rows } = await read(`${[...lines, `,8,${S},`].join('\n').replaceAll(',', mark)}\n`);
  expect(rows).toMatchObject([
    { row: 5, clientId: 'al', draft: { name: '7', period: 60 } },
    { row: 6, clientId: '8', draft: { period: 30 } },
  ]);
});

test('a stray quote costs one row, also where the pieces of a long file meet', async () => {
  const lines = Array.from({ length: 3000 }, (_, at) => {
    if (at % 500 === 7) return `"u${at},${S},x`;
    return `u${at},${S},${at % 3 ? 'x' : '"two\r\nlines"'}`;
  });
  const { rows, rejected } = await read(`user,secret,note\r\n${lines.join('\r\n')}\r\n`, 999);
  expect([rows.length, rejected.length]).toEqual([2994, 6]);
  expect(rows.at(-1).row).toBe(1 + lines.join('\n').split('\n').length);
});

test("an outside file's apostrophe is data", async () => {
  expect((await read(`user,secret\n'=a,${S}\n't Hooft,${S}\n#1,${S}\n`)).ids).toEqual([
    "'=a",
    "'t Hooft",
    '#1',
  ]);
});

test('JSON keeps every character of an id', async () => {
  const user = '\uFEFF a😀\uFEFF';
  expect((await read(JSON.stringify([{ user, secret: S }]))).ids).toEqual([user]);
});

test('a Keycloak credential whose type is untidy is not passed over', async () => {
  expect((await read(FILES.KEYCLOAK.replace('"otp"', '" OTP "'))).ids).toEqual(['zoë', 'bob']);
});

test('no cell becomes a formula', () => {
  expect(csvRow(['=1', '+1', '-1', '@a', ' =1', '\t1', "'a", 'a=', 5, null])).toBe(
    `'=1,'+1,'-1,'@a,' =1,"'\t1",''a,a=,5,\n`,
  );
});

test.each([
  [`user,secret\n${S},al\n`, { row: 2, clientId: null }, 'secret must be'],
  [`user,secret\nDoe, Jo,${S}\n`, { row: 2 }, 'more cells'],
  [`serial,secret\n2.60012E+12,${S}\n`, { row: 2 }, 'spreadsheet'],
  [`{"user":"al","secret":"${S}"}\n{"user":\n`, { row: 2 }, 'JSON object'],
  [`[\n{"user":12345678901234567890,\n"secret":"${S}"}]`, { row: 2 }, 'must be a string'],
  [FILES.GOOGLE_MIGRATION.slice(0, 80), { row: 1 }, 'cut off'],
  [FILES.AEGIS.replace('"hotp"', '"steam"'), { row: 17, clientId: 'bob' }, 'Steam'],
])('rejected row %#', async (text, note, message) => {
  expect((await read(text)).rejected).toMatchObject([{ ...note, message: expect.stringContaining(message) }]);
});

test.each([
  [`user,secret\nal,${'abcdef23'.repeat(5)}\n`, 'looks like hex'],
  [`user,secret\nal,${RFC_HEX}\n`, 'looks like hex'],
  [`user,secret\nal,${S}\nbob,${S.slice(0, 28)}`, 'cut off'],
  [`user,secret\nal,${S.slice(0, 28)}`, 'cut off'],
  [`user,secret\nal,${S.slice(0, 27)}\n`, 'cut off'],
  [`user,secret,digits\nal,${S}`, 'cut off'],
  [`otpauth://totp/al?secret=${S.slice(0, 29)}`, 'cut off'],
  [`HOTP al 1234 ${RFC_HEX}\n`, 'PIN'],
])('a row whose codes would fail, or count for too much, is rejected %#', async (text, message) => {
  expect((await read(text)).rejected).toMatchObject([{ message: expect.stringContaining(message) }]);
});

describe.each([
  ['a list', (entries) => `[${entries.join(',\n')}]`],
  ['a document', (entries) => `{"note":{"a":1,"a":2},"users":[${entries.join(',\n')}]}`],
  ['JSON Lines', (entries) => `${entries.join('\n')}\n`],
])('a name that comes twice in an entry of %s', (_, fileOf) => {
  const rejectionsOf = async (fields) => {
    const others = ['al', 'cy'].map((user) => `{"user":"${user}","secret":"${S}"}`);
    const file = fileOf([others[0], `{"user":"bo","secret":"${S}",${fields}}`, others[1]]);
    const { ids, rejected } = await read(file, 7);
    expect(ids).toEqual(expect.arrayContaining(['al', 'cy']));
    return rejected.map(({ clientId, message }) => `${clientId}: ${message}`);
  };

  test.each([
    ['"digits":8,"digits":6', '"digits"'],
    ['"confirmed":false,"confirm\\u0065d":true', '"confirmed"'],
    ['"totp":{"period":60,"period":30}', '"period"'],
    ['"totp":{"period":60},"totp":{}', '"totp"'],
    [`"${S}":1,"${S}":2`, 'a field'],
  ])('is rejected: %s', async (fields, shown) => {
    expect(await rejectionsOf(fields)).toEqual([
      `bo: The entry gives ${shown} two different values. Keep one.`,
    ]);
  });

  test.each(['"digits":6,"digits":6', '"a":{"x":1},"x":2,"b":[{"x":3},{"x":4}]', '"note":"\\ud800"'])(
    'is no fault when nothing is lost: %s',
    async (fields) => expect(await rejectionsOf(fields)).toEqual([]),
  );
});

test('looking for repeated names in JSON Lines stumbles over no valid value', async () => {
  const piece = fc.constantFrom(
    '\\ud800',
    '\\udc00',
    '\\n',
    '\\u0041',
    '\\"',
    '\\\\',
    ':',
    '{',
    '😀',
    '\uFEFF',
  );
  const text = fc.array(piece).map((pieces) => `"${pieces.join('')}"`);
  const value = fc.oneof(text, fc.json(), fc.constantFrom('1e400', '-0', '0E+0', '-0.0e-0'));
  const lineWith = (user, extra) => `{"user":"${user}","secret":"${S}","extra":[${extra}]}\n`;
  const property = fc.asyncProperty(value, async (extra) => {
    const { ids, warnings } = await read(lineWith('al', 1) + lineWith('bo', extra) + lineWith('cy', 1));
    expect([ids, warnings]).toEqual([['al', 'bo', 'cy'], []]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ['is empty', ' \n'],
  ['no format', 'colour,age\nal,3\n'],
  ['two columns', `user,secret,Secret\nal,${S},${S}\n`],
  ['cut off', FILES.JSON.slice(0, -4)],
  ['cut off', FILES.KEYCLOAK.slice(0, -200)],
  ['cut off', FILES.PSKC.slice(0, -30)],
  ['DOCTYPE', FILES.PSKC.replace('\n', '<!DOCTYPE a [<!ENTITY b "c">]>')],
  ['encrypted Aegis', '{"header":{"slots":[]},"db":"AAAA"}'],
  ['no one-time-password', '{"realm":"acme","users":[]}'],
  ['nested', `[{"a":${'['.repeat(100)}`],
  ['characters on line 2', `user,secret\n${'a'.repeat(200_000)}`],
  ['Save it as CSV', 'PK\x03\x04'],
  ['--encoding', Buffer.from(FILES.CSV, 'utf16le')],
  ['--encoding', Buffer.from(`\xC8\xEC\xFF;\xCA\xEB\xFE\xF7\nal;${S}\n`, 'latin1')],
  ['workbook', Buffer.from('d0cf11e0a1b11ae10000', 'hex')],
])('a whole file is refused: %s', async (message, file) => {
  await expect(read(file)).rejects.toThrow(message);
});

test('no code page is guessed, and a bad byte spoils only what it stands in', async () => {
  const file = Buffer.from(
    `user,secret,surname\nal,${S},M\xFCller\nal,${'A'.repeat(32)},M\xFCller\n\x8Aime\x80,${S},\n`,
    'latin1',
  );
  expect(await read(file, 5)).toMatchObject({
    ids: ['al', 'al'],
    rejected: [{ row: 4, message: expect.stringContaining('--encoding') }],
  });
  expect((await read(file, 5, 'windows-1252')).ids).toEqual(['al', 'al', 'Šime€']);
  expect(decodeFile(Buffer.of(0xcb, 0xe5, 0xe2), { encoding: 'windows-1251' })).toBe('Лев');
  expect(() => decodeFile(file, { encoding: 'klingon' })).toThrow('not known');
});

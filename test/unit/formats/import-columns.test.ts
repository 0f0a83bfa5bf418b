import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodeSecret } from '../../../src/rules/otp/secret.ts';
import { RFC_SECRET as S } from '../../support/codes.ts';
import { RFC_HEX } from '../../support/import-files.ts';
import { mapped, readImport as read, saying } from '../../support/read-import.ts';

const KEY = '12345678901234567890';
const T = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';
const PLAIN = 'al TOTP SHA1 6 30';

describe('names', () => {
  const camel = (name: string) => name.replace(/_(.)/g, (_all, letter) => letter.toUpperCase());
  const styles = [
    (name: string) => name,
    camel,
    ...['', ' ', '-', '.'].map((mark) => (name: string) => name.toUpperCase().replaceAll('_', mark)),
  ];

  test.each([
    'totp',
    'otp',
    'mfa',
    '2fa',
    'tfa',
    'two_factor',
    'two_factor_auth',
    'user_otp',
    'google2fa',
    'acme',
  ])('the prefix %s, in any case and with any separator', async (prefix) => {
    for (const style of styles) {
      const names = ['secret', 'digits', 'period', 'algorithm', 'enabled'].map((name) =>
        style(`${prefix}_${name}`),
      );
      const file = `user,${names}\nal,${S},8,60,SHA256,t\nbo,${S},8,60,SHA256,f`;
      expect(await read(file), file).toMatchObject({
        tokens: ['al TOTP SHA256 8 60'],
        keys: [KEY],
        ignoredColumns: [],
      });
    }
  });

  test.each([
    [`email,otp_secret,otp_counter\nal,${S},42`, 'al HOTP SHA1 6 42'],
    [`user,hotp_secret\nal,${S}`, 'al HOTP SHA1 6 0'],
    [`user,secret,totp_counter\nal,${S},56000000`, PLAIN],
    [`user,secret_hex,OTP length\nal,${RFC_HEX},8`, 'al TOTP SHA1 8 30'],
    [`user,secret,mfa_type,digits\nal,${S},app,NULL`, PLAIN],
    [`user,secret,city,state,lastlogindatewithzone\nal,${S},Austin,TX,`, PLAIN],
    [`user,one_time_password_secret\nal,${S}`, PLAIN],
    [JSON.stringify([{ email: 'al', secret: S, account: { name: 'Acme' }, client: { id: 'app' } }]), PLAIN],
    [`user,secret,hash_algo,code_digits,time_step_seconds\nal,${S},sha256,8,60`, 'al TOTP SHA256 8 60'],
    [`user_email,mfa_secret\nal,${S}`, PLAIN],
    [`user,key,totp_secret,type,otp_type\nal,x,${S},admin,totp`, PLAIN],
  ])('%s', async (file, token) => {
    expect(await read(file)).toMatchObject({ tokens: [token], keys: [KEY] });
  });

  test.each(
    'login_counter otp_attempt_counter last_otp_counter billing_period mfa_grace_period password_algorithm user_type email_verified newsletter_enabled otp_secret_length client_secret api_key pending_totp_secret'.split(
      ' ',
    ),
  )('%s is about something else', async (name) => {
    expect(await read(`user,secret,${name}\nal,${S},7`)).toMatchObject({
      tokens: [PLAIN],
      ignoredColumns: [name],
    });
  });

  test.each(
    'password client_secret api_key oauth_secret encrypted_otp_secret old_mfa_secret webhookSecret k'.split(
      ' ',
    ),
  )('%s is not taken for the secret, unless it is mapped', async (name) => {
    for (const file of [`user,${name}\nal,${S}`, [{ user: 'al', [name]: S }]]) {
      await expect(read(file)).rejects.toThrow(
        `Its columns are: user, ${name}. Map the right one to secret: --column`,
      );
      expect((await read(file, mapped({ secret: name }))).keys).toEqual([KEY]);
    }
  });

  test('a table with no secret at all is refused with its columns too', async () => {
    await expect(read('user,password\nal,hunter2')).rejects.toThrow('Its columns are: user, password.');
  });

  test('two columns for one meaning are an error, which a mapping settles', async () => {
    for (const file of [
      `user,totp_secret,mfa_secret\nal,${T},${S}`,
      [{ user: 'al', totp_secret: T, mfa_secret: S }],
    ]) {
      await expect(read(file)).rejects.toThrow(
        /two columns for secret, "totp_secret" and "mfa_secret".*--column secret=/,
      );
      expect(await read(file, mapped({ secret: 'MFA Secret' }))).toMatchObject({
        keys: [KEY],
        ignoredColumns: ['totp_secret'],
      });
    }
    await expect(read(`user,secret,digits,otp_digits\nal,${S},6,8`)).rejects.toThrow(
      'two columns for digits',
    );
  });

  test.each([
    [`id,email,otp_secret\n7,al@example.com,${S}`, 'email'],
    [`email,username,otp_secret\nal@example.com,al,${S}`, 'username'],
    [`serial,user_id,id,secret\nT1,7,8,${S}`, 'user_id'],
    [JSON.stringify([{ id: 7, email: 'al@example.com', totp: { secret: S } }]), 'email'],
  ])('the report names the id that was taken, where there was a choice: %s', async (file, taken) => {
    expect((await read(file)).assumedDefaults).toContain(`clientId from "${taken}"`);
  });

  test('an id that is mapped, or has no rival, is no assumption', async () => {
    const reports = [
      await read(`id,email,secret\n7,al@example.com,${S}`, mapped({ clientId: 'id' })),
      await read(`id,email,secret\n7,al@example.com,${S}`, mapped({ clientId: 'email' })),
      await read(`email,name,secret\nal@example.com,Al,${S}`),
    ];
    for (const { assumedDefaults } of reports) expect(assumedDefaults.join()).not.toContain('clientId');
  });

  test('the report says what was ignored and what was assumed', async () => {
    expect(await read(`id,app_secret,digits,note,\n7,${S},8,x,y`)).toMatchObject({
      format: 'CSV',
      ignoredColumns: ['note', 'column 5'],
      assumedDefaults: [
        'secret from "app_secret"',
        'clientId from "id"',
        'type TOTP',
        'algorithm SHA1',
        'period 30',
        'secretEncoding BASE32',
      ],
    });
    const wrapped = { digits: 8, users: [{ user: 'al', secret: S, profile: { age: 3 } }] };
    expect((await read(wrapped)).ignoredColumns).toEqual(['digits', 'profile.age']);
  });

  test('no message or report quotes a secret that stands where a name should', async () => {
    const secrets = fc.uint8Array({ minLength: 10, maxLength: 32 }).chain((bytes) => {
      const base32 = encodeSecret(bytes);
      const others = ['hex', 'base64'].map((encoding) => Buffer.from(bytes).toString(encoding));
      return fc.constantFrom(base32, base32.toLowerCase(), base32.replace(/.{4}(?!$)/g, '$& '), ...others);
    });
    await fc.assert(
      fc.asyncProperty(secrets, async (secret) => {
        for (const file of [
          `user,${secret}\nbo,${T}`,
          [{ [secret]: 'al' }],
          [{ user: 'al', secret: S, [secret]: 1 }],
        ]) {
          const said = await read(file).then(({ ignoredColumns }) => ignoredColumns.join(), String);
          expect(said).not.toContain(secret);
        }
      }),
      { seed: 16, numRuns: 200 },
    );
  });
});

describe('mappings', () => {
  test('names in another language, and a file without a header', async () => {
    const file = `Benutzer;Geheimnis;Stellen\nal;${S};8`;
    await expect(read(file)).rejects.toThrow('Its columns are: Benutzer, Geheimnis, Stellen.');
    await expect(read(file, mapped({ secret: 'Geheimnis' }))).rejects.toThrow('--column clientId=NAME');
    await expect(read(`al,${S},8`)).rejects.toThrow('--column clientId=1 --column secret=2');
    const numbers = mapped({ clientId: '1', secret: '2', digits: '3' });
    for (const [text, options] of [
      [file, mapped({ user: 'Benutzer', secret: 'geheimnis', digits: 'Stellen' })],
      [file, numbers],
      [`al,${S},8`, numbers],
    ]) {
      expect(await read(text, options)).toMatchObject({ tokens: ['al TOTP SHA1 8 30'], rejected: [] });
    }
  });

  test('a path leads into objects and lists, and the fields beside the secret are read too', async () => {
    const file = [{ who: { n: 'al' }, keys: [{ k: S, digits: 8 }, { k: T, confirmed: false }, { k: T }] }];
    for (const secret of ['keys.k', 'keys[].k', '$.keys[*].k']) {
      expect(await read(file, mapped({ clientId: 'who.n', secret }))).toMatchObject({
        tokens: ['al TOTP SHA1 8 30', PLAIN],
        rejected: saying('unconfirmed'),
      });
    }
    expect((await read(file, mapped({ clientId: 'who.n', secret: 'keys[0].k' }))).tokens).toEqual([
      'al TOTP SHA1 8 30',
    ]);
  });

  test('a long list among many fields costs its own entry, and no more work than its size', async () => {
    const wide = Object.fromEntries(Array.from({ length: 1000 }, (_, at) => [`f${at}`, at]));
    expect(
      await read([
        { ...wide, list: Array(5000).fill({}) },
        { user: 'al', secret: S },
      ]),
    ).toMatchObject({
      tokens: [PLAIN],
      rejected: saying('too long a list'),
    });
  });

  test('a flag can be mapped, or ignored', async () => {
    const file = [
      { user: 'al', secret: S, ok: 1, status: 'gold' },
      { user: 'bo', secret: S },
    ];
    expect(await read(file, mapped({ confirmed: 'ok', ignore: 'status' }))).toMatchObject({
      tokens: [PLAIN],
      rejected: saying('has no "ok"'),
      ignoredColumns: ['status'],
    });
  });

  test.each([
    [`user,secret\nal,${S}`, { digits: 'size' }, 'no column named "size". Its columns are: user, secret'],
    [[{ user: 'al', secret: S }], { digits: 'size' }, 'no column named "size"'],
    [`user,secret\nal,${S}`, { colour: 'user' }, 'must have these meanings'],
    [`user,secret\nal,${S}`, { secret: 'secret', seed: 'user' }, 'two columns for secret'],
    [`user,secret\nal,${S}`, { secret: 'secret', clientId: 'secret' }, 'the secret another meaning'],
    [`otpauth://totp/al?secret=${S}`, { digits: 'size' }, 'do not apply'],
  ])('a wrong one is refused %#', async (file, names, message) => {
    await expect(read(file, mapped(names))).rejects.toThrow(message);
  });
});

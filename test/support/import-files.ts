import { RFC_SECRET as S } from './codes.ts';

const KEY = Buffer.from('12345678901234567890');
export const RFC_HEX = KEY.toString('hex');

/** Protobuf by hand, so that the reader is not checked against its own library. */
function migrationUrl() {
  const field = (tag: number, bytes: Buffer) => Buffer.concat([Buffer.of(tag, bytes.length), bytes]);
  const entry = (name: string, tail: number[]) =>
    field(0x0a, Buffer.concat([field(0x0a, KEY), field(0x12, Buffer.from(name)), Buffer.from(tail)]));
  const data = Buffer.concat([
    entry('Acme:zoë', [0x20, 1, 0x28, 2, 0x30, 2]),
    entry('bob', [0x20, 1, 0x28, 1, 0x30, 1, 0x38, 5]),
    Buffer.of(0x10, 1),
  ]);
  return `otpauth-migration://offline?data=${data.toString('base64')}\n`;
}

const credential = (value: string, data: object) => ({
  type: 'otp',
  secretData: JSON.stringify({ value }),
  credentialData: JSON.stringify({ algorithm: 'HmacSHA1', digits: 6, counter: 0, period: 30, ...data }),
});

const keyPackage = (serial: string, type: string, digits: number, data: string) => `
  <p:KeyPackage>
    <p:DeviceInfo><p:SerialNo>${serial}</p:SerialNo></p:DeviceInfo>
    <p:Key Algorithm="urn:ietf:params:xml:ns:keyprov:pskc:${type}">
      <p:AlgorithmParameters><p:ResponseFormat Length="${digits}" Encoding="DECIMAL"/></p:AlgorithmParameters>
      <p:Data><p:Secret><p:PlainValue> ${KEY.toString('base64')}
      </p:PlainValue></p:Secret>${data}</p:Data>
    </p:Key>
  </p:KeyPackage>`;

const pretty = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;

/** In each, both have the RFC's key: zoë as TOTP of 8 digits, and bob as HOTP whose next counter is 5. */
export const FILES = {
  CSV: `User Name,Secret Key,Digits,Counter\nzoë,${S},8,\nbob,${S},6,5\n`,
  JSON: pretty([
    { email: 'zoë', seed: S, digits: 8 },
    { client_id: 'bob', secret: S, type: 'hotp', counter: 5 },
  ]),
  OTPAUTH: `otpauth://totp/Acme:zo%C3%AB?secret=${S}&digits=8\notpauth://hotp/bob?secret=${S}&counter=5\n`,
  GOOGLE_MIGRATION: migrationUrl(),
  KEYCLOAK: pretty({
    realm: 'acme',
    clients: [{ clientId: 'app', secret: S }],
    users: [
      {
        username: 'zoë',
        credentials: [{ type: 'password' }, credential(`${KEY}`, { subType: 'totp', digits: 8 })],
      },
      { username: 'service-account-app' },
      {
        username: 'bob',
        credentials: [credential(S, { subType: 'hotp', counter: 5, secretEncoding: 'BASE32' })],
      },
    ],
  }),
  PRIVACYIDEA: `# version: 2\nzoë, ldap, acme, T1, ${RFC_HEX}, totp, 8, 30\n, , , bob, ${RFC_HEX}, hotp, 6, 5\n`,
  // 338314 is the code of counter 4.
  USERS_OATH: `HOTP/T30/8 zoë - ${RFC_HEX}\nHOTP/E\tbob\t-\t${RFC_HEX}\t4\t338314\t2024-01-01T00:00:00L\n`,
  PSKC: `<?xml version="1.0"?>\n<p:KeyContainer xmlns:p="urn:ietf:params:xml:ns:keyprov:pskc">
    ${keyPackage('zoë', 'totp', 8, '')}
    ${keyPackage('bob', 'hotp', 6, '<p:Counter><p:PlainValue>5</p:PlainValue></p:Counter>')}
    </p:KeyContainer>\n`,
  AEGIS: pretty({
    header: { slots: null },
    db: {
      entries: [
        { type: 'totp', name: 'zoë', info: { secret: S, algo: 'SHA1', digits: 8, period: 30 } },
        { type: 'hotp', name: 'bob', info: { secret: S, algo: 'SHA1', digits: 6, counter: 5 } },
      ],
    },
  }),
};

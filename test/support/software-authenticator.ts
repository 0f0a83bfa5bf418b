// A browser and an authenticator in one, after the WebAuthn specification. Every part of an answer can be bent.
import { createPrivateKey, createPublicKey, generateKeyPairSync, hash, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';

const bytes = (text: string) => new Uint8Array(Buffer.from(text, 'base64url'));
const text = (data: Uint8Array | string) => Buffer.from(data).toString('base64url');

/** By COSE algorithm: how to make a key, its digest, and its COSE parameters. */
const KINDS = {
  [-7]: [
    ['ec', { namedCurve: 'P-256' }],
    'sha256',
    ({ x, y }) => [
      [1, 2],
      [-1, 1],
      [-2, bytes(x)],
      [-3, bytes(y)],
    ],
  ],
  [-36]: [
    ['ec', { namedCurve: 'P-521' }],
    'sha512',
    ({ x, y }) => [
      [1, 2],
      [-1, 3],
      [-2, bytes(x)],
      [-3, bytes(y)],
    ],
  ],
  [-8]: [
    ['ed25519'],
    null,
    ({ x }) => [
      [1, 1],
      [-1, 6],
      [-2, bytes(x)],
    ],
  ],
  [-257]: [
    ['rsa', { modulusLength: 2048 }],
    'sha256',
    ({ n, e }) => [
      [1, 3],
      [-1, bytes(n)],
      [-2, bytes(e)],
    ],
  ],
  [-65535]: [
    ['rsa', { modulusLength: 1024 }],
    'sha1',
    ({ n, e }) => [
      [1, 3],
      [-1, bytes(n)],
      [-2, bytes(e)],
    ],
  ],
};

const FLAGS = { present: 1, verified: 4, maySync: 8, synced: 16, attested: 64 };

/** `usual` holds for every answer, and what a call is given for that one. `saved` is from `save`. */
export function softwareAuthenticator({ algorithm = -7, idLength = 32, saved = undefined, ...usual } = {}) {
  const [keyKind, digest, coseOf] = KINDS[algorithm];
  const privateKey = saved
    ? createPrivateKey({ key: saved.key, format: 'jwk' })
    : generateKeyPairSync(...keyKind).privateKey;
  const publicKey = createPublicKey(privateKey);
  const id: string = saved?.id ?? text(randomBytes(idLength));
  let handle: string = saved?.handle;

  function signedParts(type: string, options, given) {
    const bent = {
      present: true,
      verified: true,
      counter: 0,
      rpId: options.rp?.id ?? options.rpId,
      ...usual,
      ...given,
    };
    const head = Buffer.alloc(5);
    for (const [name, bit] of Object.entries(FLAGS)) if (bent[name]) head[0] |= bit;
    head.writeUInt32BE(bent.counter, 1);
    const { challenge } = options;
    const clientData = JSON.stringify({
      type,
      challenge,
      origin: bent.origin,
      crossOrigin: false,
      ...bent.clientData,
    });
    return { bent, clientData, authData: Buffer.concat([hash('sha256', bent.rpId, 'buffer'), head]) };
  }

  const credential = ({ id: named = id }, response) => ({
    id: named,
    rawId: named,
    type: 'public-key',
    clientExtensionResults: {},
    response,
  });

  return {
    id,
    save: () => ({ id, handle, key: privateKey.export({ format: 'jwk' }) }),
    create(options, given = {}) {
      handle = options.user.id;
      const { bent, clientData, authData } = signedParts('webauthn.create', options, {
        attested: true,
        ...given,
      });
      const [kind, ...parameters] = coseOf(publicKey.export({ format: 'jwk' }));
      const key = isoCBOR.encode(new Map([kind, [3, algorithm], ...parameters, ...(bent.key ?? [])]));
      const length = Buffer.of(idLength >> 8, idLength & 255);
      const attested = Buffer.concat([authData, Buffer.alloc(16), length, bytes(id), key]);
      const attestation = {
        fmt: bent.format ?? 'none',
        attStmt: bent.statement ?? new Map(),
        authData: new Uint8Array(attested),
      };
      return credential(bent, {
        clientDataJSON: text(clientData),
        attestationObject: text(isoCBOR.encode(new Map(Object.entries(attestation)))),
        transports: ['internal'],
        ...bent.response,
      });
    },
    get(options, given = {}) {
      const { bent, clientData, authData } = signedParts('webauthn.get', options, given);
      const signed = Buffer.concat([authData, hash('sha256', clientData, 'buffer')]);
      return credential(bent, {
        clientDataJSON: text(clientData),
        authenticatorData: text(authData),
        signature: text(sign(digest, signed, privateKey)),
        userHandle: handle,
        ...bent.response,
      });
    },
  };
}

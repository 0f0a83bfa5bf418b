// Every call to @simplewebauthn/server. These take time and read no state, so they come before any lock.
import type {
  AuthenticationResponseJSON,
  AuthenticatorTransportFuture,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
} from '@simplewebauthn/server';
import type { Assertion, Attestation } from '../proof.ts';
import type { Passkey, PasskeyPrompt } from '../state.ts';
import type { PasskeyRefusal } from './faults.ts';
import { PROMPT_SECONDS } from './judge.ts';
import type { RelyingParty } from './relying-party.ts';

/** ES256, EdDSA and RS256. */
const ALGORITHMS = [-7, -8, -257];

/** WebAuthn's own limit, which the library does not keep. */
const MAX_ID_BYTES = 1023;

/** Well-formed, and right for no key. */
const NO_SIGNATURE = Uint8Array.of(0x30, 6, 2, 1, 1, 2, 1, 1);

type Library = typeof import('@simplewebauthn/server') & typeof import('@simplewebauthn/server/helpers');

let loading: Promise<Library> | undefined;

/** It takes 20 MB, which a server without passkeys need not spend. */
function library(): Promise<Library> {
  loading ??= Promise.all([import('@simplewebauthn/server'), import('@simplewebauthn/server/helpers')]).then(
    ([ceremonies, helpers]) => ({ ...ceremonies, ...helpers }),
  );
  return loading;
}

const bytesOf = (text: string): Uint8Array<ArrayBuffer> => new Uint8Array(Buffer.from(text, 'base64url'));

function listed(passkeys: Passkey[]): { id: string; transports: AuthenticatorTransportFuture[] }[] {
  return passkeys.map(({ credentialId, transports }) => ({
    id: credentialId,
    transports: transports as AuthenticatorTransportFuture[],
  }));
}

const verificationFor = ({ needsVerifiedUser }: PasskeyPrompt): 'required' | 'preferred' =>
  needsVerifiedUser ? 'required' : 'preferred';

export async function creationOptions(
  prompt: PasskeyPrompt,
  rpId: string,
  user: { handle: string; label: string; issuer: string },
  existing: Passkey[],
): Promise<PublicKeyCredentialCreationOptionsJSON> {
  return (await library()).generateRegistrationOptions({
    rpID: rpId,
    rpName: user.issuer,
    userID: bytesOf(user.handle),
    userName: user.label,
    userDisplayName: user.label,
    challenge: bytesOf(prompt.challenge),
    timeout: PROMPT_SECONDS * 1000,
    attestationType: 'none',
    excludeCredentials: listed(existing),
    authenticatorSelection: { residentKey: 'preferred', userVerification: verificationFor(prompt) },
    supportedAlgorithmIDs: ALGORITHMS,
  });
}

/** An empty list would have the browser offer anybody's passkey. */
export async function requestOptions(
  prompt: PasskeyPrompt,
  passkeys: [Passkey, ...Passkey[]],
): Promise<PublicKeyCredentialRequestOptionsJSON> {
  return (await library()).generateAuthenticationOptions({
    rpID: passkeys[0].rpId,
    challenge: bytesOf(prompt.challenge),
    timeout: PROMPT_SECONDS * 1000,
    allowCredentials: listed(passkeys),
    userVerification: verificationFor(prompt),
  });
}

/** What the library is to expect. The challenge is compared with the prompt's later, under the lock. */
interface Expectations {
  expectedChallenge: string;
  expectedOrigin: string[];
  expectedRPID: string;
  requireUserVerification: false;
}

async function verifyWith<Verified>(
  party: RelyingParty,
  clientDataJSON: string,
  verify: (webauthn: Library, expected: Expectations) => Promise<Verified | PasskeyRefusal>,
): Promise<Verified | PasskeyRefusal> {
  const webauthn = await library();
  try {
    const clientData = webauthn.decodeClientDataJSON(clientDataJSON);
    const { challenge, origin, crossOrigin } = clientData;
    if (crossOrigin || 'topOrigin' in clientData) return { fault: 'framed' };
    if (!party.origins.includes(origin))
      return { fault: 'wrongOrigin', culprit: /^[\w.:/[\]-]{1,300}$/.exec(origin)?.[0] };
    if (party.id === null) return { fault: 'wrongDomain' };
    return await verify(webauthn, {
      expectedChallenge: challenge,
      expectedOrigin: party.origins,
      expectedRPID: party.id,
      requireUserVerification: false,
    });
  } catch (error) {
    // The library throws for most of what it refuses, and its messages quote the sender.
    if (error instanceof SyntaxError) return { fault: 'malformed' };
    return { fault: Object(error).name === 'UnexpectedRPIDHash' ? 'wrongDomain' : 'rejected' };
  }
}

/** To check a statement, the library would fetch revocation lists from addresses that the sender chose. */
function withoutStatement({ decodeAttestationObject, isoCBOR }: Library, attestationObject: string): string {
  const authData = decodeAttestationObject(bytesOf(attestationObject)).get('authData');
  const bare = new Map<string, string | Uint8Array | Map<string, never>>([
    ['fmt', 'none'],
    ['attStmt', new Map<string, never>()],
    ['authData', authData],
  ]);
  return Buffer.from(isoCBOR.encode(bare)).toString('base64url');
}

export function verifyRegistration(
  given: RegistrationResponseJSON,
  party: RelyingParty,
): Promise<Attestation | PasskeyRefusal> {
  return verifyWith<Attestation>(party, given.response.clientDataJSON, async (webauthn, expected) => {
    const attestationObject = withoutStatement(webauthn, given.response.attestationObject);
    const { registrationInfo: info } = await webauthn.verifyRegistrationResponse({
      ...expected,
      response: { ...given, response: { ...given.response, attestationObject } },
      supportedAlgorithmIDs: ALGORITHMS,
    });
    if (!info?.credential.id || bytesOf(info.credential.id).length > MAX_ID_BYTES)
      return { fault: 'rejected' };
    const { id, publicKey, counter, transports = [] } = info.credential;
    // It throws for a key that could never sign anybody in.
    await webauthn.verifySignature({
      credentialPublicKey: publicKey,
      signature: NO_SIGNATURE,
      data: NO_SIGNATURE,
    });
    return {
      challenge: expected.expectedChallenge,
      userVerified: info.userVerified,
      credential: {
        credentialId: id,
        publicKey,
        rpId: expected.expectedRPID,
        counter,
        transports,
        maySync: info.credentialDeviceType === 'multiDevice',
        synced: info.credentialBackedUp,
      },
    };
  });
}

/** `passkey` is the client's own with the response's id: the library does not ask whose it is. */
export async function verifyAssertion(
  response: AuthenticationResponseJSON,
  party: RelyingParty,
  passkey: Passkey,
  handle: string,
): Promise<Assertion | PasskeyRefusal> {
  const { clientDataJSON, userHandle } = response.response;
  if (userHandle && userHandle !== handle) return { fault: 'unknownPasskey' };
  if (passkey.rpId !== party.id) return { fault: 'wrongDomain' };
  return verifyWith<Assertion>(party, clientDataJSON, async (webauthn, expected) => {
    const { verified, authenticationInfo: info } = await webauthn.verifyAuthenticationResponse({
      ...expected,
      response,
      // The library judges the counter before the signature, so anybody could raise that alarm.
      credential: { id: passkey.credentialId, publicKey: new Uint8Array(passkey.publicKey), counter: 0 },
    });
    if (!verified) return { fault: 'rejected' };
    return {
      challenge: expected.expectedChallenge,
      userVerified: info.userVerified,
      passkeyId: passkey.id,
      counter: info.newCounter,
      synced: info.credentialBackedUp,
    };
  });
}

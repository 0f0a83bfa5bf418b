// Compiled, not run: a program that compiles against the last release, and must go on compiling.
// The results that it builds have every field, as the changelog's upgrade steps ask.
import {
  type Client,
  createTickgate,
  type NarrowedValidation,
  type Policy,
  type RemovedClient,
  type Tickgate,
  type TickgateOptions,
  type Validation,
  verifyWebhook,
} from 'tickgate/sdk';
import { createGuard, type GuardOptions, type JwtOptions } from 'tickgate/sdk/guard';

const options: TickgateOptions = { url: 'http://127.0.0.1:8080' };
export const address = new URL(options.url);
const tickgate = createTickgate(options);

declare const names: string[];
declare const name: string;
declare const jwt: JwtOptions;
declare const guardOptions: GuardOptions;
const secret = process.env.JWT_SECRET;
createGuard({ tickgate, jwt: { secret, algorithms: names } });
createGuard({ tickgate, jwt: { secret, algorithms: [name, 'HS256'] } });
createGuard({ tickgate, jwt: { jwks: 'https://example.com', algorithms: ['RS256', 'EdDSA'] as const } });
createGuard({ tickgate, jwt });
createGuard(guardOptions);
export const widened: JwtOptions = { secret, algorithms: names };

function answer(valid: boolean, outcome: Validation['outcome']): Validation {
  const nothing = { retryAfterSeconds: null, recoveryCodesLeft: null, reusableForSeconds: null };
  const advice = { message: '', attemptsLeft: null, locked: false, browserToken: null };
  const how = { suspended: false, method: null, userVerified: null };
  return { valid, outcome, usedRecoveryCode: false, authenticator: null, ...nothing, ...advice, ...how };
}
export const double: Pick<Tickgate, 'validateCode'> = {
  validateCode: async ({ code }) => answer(code === '1', 'INVALID'),
};
createGuard({
  tickgate: { validateCode: async () => ({ ...answer(true, 'VALID'), outcome: 'VALID' }) },
  jwt,
});
export const returned: Awaited<ReturnType<Tickgate['validateCode']>> = answer(true, 'VALID');
export const counted: Tickgate = { ...tickgate, validateCode: (...args) => tickgate.validateCode(...args) };

export const narrowed: NarrowedValidation = await tickgate.validateCode({ clientId: 'alice', code: '1' });

export interface Audited extends Validation {
  at: Date;
}
export const removed: RemovedClient = { id: 'id', clientId: 'alice' };
const passkeyPolicy = { passkeyDomain: null, passkeyOrigins: [] };
export const policy: Policy = {
  ...passkeyPolicy,
  defaultIssuer: 'Shop',
  windowSteps: 1,
  throttleAfter: 5,
  lockAfter: 10,
  rememberDays: 30,
  membersNeedSecondFactor: false,
};
export const client: Client | null = await tickgate.client({ clientId: 'alice' });
const details = {
  rememberedBrowsers: [],
  factorsChangedAt: null,
  recoveryPassExpiresAt: null,
  recoveryPassInUse: false,
};
export const read: Awaited<ReturnType<Tickgate['client']>> = client && { ...client, ...details };

export async function logIn(code: string): Promise<string> {
  const result = await tickgate.validateCode({ clientId: 'alice', code });
  if (result.valid) return 'Welcome.';
  switch (result.outcome) {
    case 'VALID':
      return 'Welcome.';
    case 'THROTTLED':
      return `Wait ${result.retryAfterSeconds ?? 1} s.`;
    default:
      return 'No.';
  }
}

export async function finishChallenge(id: string, proof: string): Promise<boolean> {
  const { url }: { url: string } = await tickgate
    .onBehalfOf({ ipAddress: '203.0.113.7' })
    .createChallenge({ clientId: 'alice', returnUrl: 'https://example.com/back', whenNotEnrolled: 'ENROLL' });
  return url !== '' && (await tickgate.redeemChallenge({ id, proof, clientId: 'alice' })).valid;
}

export async function confirm(code: string): Promise<string | null> {
  const confirmation = await tickgate.confirmEnrollment({ clientId: 'alice', session: 'session', code });
  return confirmation.valid ? confirmation.client.clientId : null;
}

export const receive = (request: Request) => verifyWebhook(request, { secret: 'whsec_' });

// Passkey validations, beside the library's verification of the same kind of answer with no server at all.
import { randomUUID } from 'node:crypto';
import { verifyAuthenticationResponse, verifyRegistrationResponse } from '@simplewebauthn/server';
import type { PasskeyResponseInput, Tickgate } from '../sdk/src/index.ts';
import { softwareAuthenticator } from '../test/support/software-authenticator.ts';
import { runSql } from '../test/support/sql.ts';
import { applyCalls, applyLoad } from './support/load.ts';
import { bearer, post } from './support/requests.ts';
import { connectSdk, SDK } from './support/sdk-calls.ts';
import { apiKeyOf, megabytes, startCluster, startTickgate } from './support/servers.ts';
import { median, reportTarget, rounded } from './support/statistics.ts';

const CLIENTS = 2000;
const IN_FLIGHT = 64;
const SECONDS = 3;
const WARM_UP_ROUNDS = 2;
const ROUNDS = 7;
const LEAST_RATIO = 0.5;

const BARE = "The library's verification alone";
const REST = 'validatePasskey, REST';

type Device = ReturnType<typeof softwareAuthenticator>;

interface User {
  clientId: string;
  device: Device;
}

async function inTurns<Result>(count: number, work: (index: number) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const worker = async (): Promise<void> => {
    for (let index = next++; index < count; index = next++) results[index] = await work(index);
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, worker));
  return results;
}

async function register(tickgate: Tickgate, origin: string): Promise<User> {
  const [clientId, device] = [randomUUID(), softwareAuthenticator({ origin })];
  const { id, options } = await tickgate.startPasskeyRegistration({ clientId });
  await tickgate.confirmPasskeyRegistration({ id, clientId, response: device.create(options) });
  return { clientId, device };
}

async function answerPrompt(tickgate: Tickgate, { clientId, device }: User): Promise<PasskeyResponseInput> {
  const { id, options } = await tickgate.startPasskeyValidation({ clientId });
  return { id, clientId, response: device.get(options), requestId: randomUUID() };
}

async function validate(tickgate: Tickgate, input: PasskeyResponseInput): Promise<void> {
  const { outcome } = await tickgate.validatePasskey(input);
  if (outcome !== 'VALID') throw new Error(`A good passkey was answered with ${outcome}.`);
}

async function bareVerification(origin: string): Promise<() => Promise<void>> {
  const device = softwareAuthenticator({ origin });
  const options = { challenge: 'AAAA', rpId: 'localhost', user: {} };
  const expected = { expectedChallenge: 'AAAA', expectedOrigin: origin, expectedRPID: 'localhost' };
  const { registrationInfo } = await verifyRegistrationResponse({
    ...expected,
    response: device.create(options),
  });
  const given = { ...expected, response: device.get(options), credential: registrationInfo.credential };
  return async () => {
    if (!(await verifyAuthenticationResponse(given)).verified)
      throw new Error('The library refused a good passkey.');
  };
}

export async function measurePasskeys(): Promise<void> {
  const database = await (await startCluster())('tickgate');
  const server = await startTickgate(database, { TICKGATE_PUBLIC_URL: 'http://localhost' });
  const [origin, apiKey] = ['http://localhost', apiKeyOf(server)];
  const tickgate = await connectSdk(SDK, server.url, apiKey);
  const users = await inTurns(CLIENTS, () => register(tickgate, origin));
  await runSql(database, 'vacuum analyze');
  const verify = await bareVerification(origin);

  let turn = 0;
  const nextUser = (): User => users[turn++ % CLIENTS];
  const rates: Record<string, number[]> = {};
  /** Signing is the device's work, so it comes first, for as many as the library alone could verify. */
  async function signedAnswers(): Promise<() => PasskeyResponseInput> {
    const count = Math.ceil(SECONDS * Math.max(...rates[BARE]));
    const answers = await inTurns(count, () => answerPrompt(tickgate, nextUser()));
    return () => answers.pop() as PasskeyResponseInput;
  }
  const contenders = {
    [BARE]: () => applyCalls({ next: () => null, send: verify }, SECONDS, IN_FLIGHT),
    async [REST]() {
      const answer = await signedAnswers();
      const next = (): string => post('/api/passkeys/validate', answer(), bearer(apiKey));
      return applyLoad({ url: server.url, next, expected: '"valid":true' }, SECONDS, IN_FLIGHT);
    },
    'validatePasskey, SDK': async () =>
      applyCalls(
        { next: await signedAnswers(), send: (input) => validate(tickgate, input) },
        SECONDS,
        IN_FLIGHT,
      ),
    'Prompt, signing and validation, SDK': () =>
      applyCalls(
        { next: nextUser, send: async (user) => validate(tickgate, await answerPrompt(tickgate, user)) },
        SECONDS,
        IN_FLIGHT,
      ),
  };
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (const [name, measure] of Object.entries(contenders))
      rates[name] = [...(rates[name] ?? []), (await measure()).perSecond];
  }

  const rateOf = (name: string): number => median(rates[name].slice(WARM_UP_ROUNDS));
  const ratioOf = (name: string): number => rounded(rateOf(name) / rateOf(BARE), 2);
  console.table(
    Object.fromEntries(
      Object.keys(rates).map((name) => [name, { perSecond: rounded(rateOf(name)), ratio: ratioOf(name) }]),
    ),
  );
  console.log(`The server's peak memory: ${megabytes(server.child)} MB`);
  reportTarget(
    `"${REST}" over the library alone, at least ${LEAST_RATIO}`,
    `${ratioOf(REST)}`,
    ratioOf(REST) >= LEAST_RATIO,
  );
}

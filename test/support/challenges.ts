import { randomUUID } from 'node:crypto';
import { createTickgate } from '../../sdk/src/index.ts';
import type { PageAction } from '../../src/services/challenges/views.ts';
import { visitChallenge } from '../../src/services/challenges/visit-challenge.ts';
import { enrol } from './codes.ts';
import type { TestServer } from './server.ts';

export const RETURN_URL = 'https://app.example/back';

const CREATE =
  'mutation ($input: CreateChallengeInput!) { createChallenge(input: $input) { id url expiresAt } }';

const REDEEM = `mutation ($input: RedeemChallengeInput!) {
  redeemChallenge(input: $input) { valid outcome method enrolled }
}`;

/** Makes a challenge, by default for a new id, and plays the application. */
export async function challengeFor(server: TestServer, input = {}, credential = server.apiKey) {
  const { clientId = randomUUID(), purpose } = input;
  const made = await server.ask(CREATE, { input: { returnUrl: RETURN_URL, ...input, clientId } }, credential);
  const redeem = (proof = '', more = {}, through = server, as = credential) =>
    through.ask(REDEEM, { input: { id: made.id, clientId, purpose, proof, ...more } }, as);
  return { ...made, clientId, redeem, outcome: async (...given) => (await redeem(...given)).outcome };
}

/** A browser as the pages present it to the service, which lets a test post anything in any state. */
export function browserOn(server: TestServer, browserTokens = [randomUUID()], userAgent = 'A test browser') {
  const rememberedTokens = {};
  const origin = { ipAddress: '198.51.100.7', userAgent };
  return {
    ...origin,
    browserTokens,
    /** Resolves to the view, with the proof if it leads back. */
    async visit({ url }: { url: string }, action?: PageAction) {
      const visitor = { ...origin, linkToken: url.split('/').at(-1), browserTokens, rememberedTokens };
      const page = await visitChallenge(server.core(), visitor, action);
      if (!page) return { state: 'unknown' };
      if (page.remember) rememberedTokens[page.remember.key] = page.remember.token;
      const proof = page.view.url && new URL(page.view.url).searchParams.get('proof');
      return { ...page, ...page.view, proof };
    },
  };
}

/** A new client, whose browser has given the right code and come back with the proof. */
export async function passedChallenge(server: TestServer, input = {}, credential = server.apiKey) {
  const user = await enrol(server, {}, credential);
  const challenge = await challengeFor(server, { clientId: user.clientId, ...input }, credential);
  const browser = browserOn(server);
  const view = await browser.visit(challenge, typing(user.code()));
  return { user, challenge, browser, view, proof: view.proof };
}

export const typing = (code: string, remember = false): PageAction => ({ type: 'verify', code, remember });

/** The client's events, oldest first. */
export async function eventsOf(server: TestServer, clientId: string, credential = server.apiKey) {
  const query = `query ($clientId: String) {
    accessLog(last: 100, filter: { clientId: $clientId }) { nodes { type outcome detail ipAddress userAgent apiKeyId } }
  }`;
  return (await server.ask(query, { clientId }, credential)).nodes.toReversed();
}

export const sdkOf = ({ url, apiKey }: Pick<TestServer, 'url' | 'apiKey'>, options = {}) =>
  createTickgate({ url, apiKey, ...options });

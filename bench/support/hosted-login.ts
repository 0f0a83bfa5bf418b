// A whole login: the backend's two calls of the SDK, and between them a new browser that types a good code.
import { Agent, type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Tickgate } from '../../sdk/src/index.ts';
import type { Calls } from './load.ts';
import type { Attempt, Population } from './population.ts';

export const RETURN_URL = 'https://app.example.com/login/done';

const agent = new Agent({ keepAlive: true });

function ask(url: string, headers: Record<string, string> = {}, body?: string): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    request(url, { agent, method: body ? 'POST' : 'GET', headers }, resolve)
      .on('error', reject)
      .end(body);
  });
}

/** Resolves to the proof. */
async function passPage(url: string, code: string): Promise<string> {
  const page = await ask(url);
  const csrf = /name="csrf" value="([^"]+)"/.exec(await text(page))?.[1];
  const cookie = page.headers['set-cookie']?.[0]?.split(';')[0];
  if (!csrf || !cookie) throw new Error(`The page came with ${page.statusCode}, and without its form.`);
  const { statusCode, headers } = (
    await ask(
      url,
      { cookie, 'content-type': 'application/x-www-form-urlencoded' },
      `csrf=${csrf}&step=verify&code=${code}`,
    )
  ).resume();
  const proof = /\?proof=(.+)/.exec(headers.location ?? '')?.[1];
  if (!proof) throw new Error(`A good code was answered with ${statusCode} and no proof.`);
  return proof;
}

export function hostedLogins(tickgate: Tickgate, users: Population): Calls<Attempt> {
  return {
    next: users.nextAttempt,
    async send({ clientId, code }) {
      const { id, url } = await tickgate.createChallenge({ clientId, returnUrl: RETURN_URL });
      const proof = await passPage(url, code);
      const { outcome } = await tickgate.redeemChallenge({ id, clientId, proof });
      if (outcome !== 'PASSED') throw new Error(`A good proof was answered with ${outcome}.`);
    },
  };
}

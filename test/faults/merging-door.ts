import { createTickgate, type Tickgate } from '../../sdk/src/index.ts';
import { KEY_REFUSED } from './history.ts';
import { HUNG_MS } from './post.ts';

const NO_ID = 'none';

/** Attempts through the SDK, which merges those that share a server and a key. The test does the retrying. */
export function createMergingDoor(surprises: string[]) {
  const connections = new Map<string, Tickgate>();
  let merged = 0;

  /** By `userAgent`, which names an attempt. */
  const answers = new Map<string, Promise<Response>>();

  /** The SDK sends an attempt again when its merged request fails. Here it gets that failure again. */
  async function sendingOnce(url: string, init: RequestInit) {
    const body = (init.body as string).replaceAll(`"requestId":"${NO_ID}"`, '"requestId":""');
    const { input } = JSON.parse(body).variables;
    merged += input.attempts?.length ?? 0;
    const answer = answers.get(input.userAgent) ?? fetch(url, { ...init, body });
    if (!input.attempts && !answers.has(input.userAgent)) return answer;
    for (const { userAgent } of input.attempts ?? []) answers.set(userAgent, answer);
    return (await answer).clone();
  }

  function connect(url: string, apiKey: string) {
    const name = `${url} ${apiKey}`;
    if (!connections.has(name)) {
      connections.set(
        name,
        createTickgate({
          url,
          apiKey,
          timeoutMs: HUNG_MS,
          maxRetries: 0,
          fetch: sendingOnce,
          mergeCalls: true,
        }),
      );
    }
    return connections.get(name);
  }

  return {
    /** How many attempts have shared a request. */
    merged: () => merged,
    async ask(url: string, key: { text: string; mayBeRefused?(): boolean }, attempt) {
      // The SDK would make a requestId up, and the checker must know it.
      const input = { ...attempt, requestId: attempt.requestId ?? NO_ID };
      try {
        return (await connect(url, key.text).validateCode(input)).outcome;
      } catch (error) {
        if (key.mayBeRefused?.() && error.code === 'UNAUTHENTICATED') return KEY_REFUSED;
        const isAway = error.code === 'UNAVAILABLE' && error.retryAfterSeconds > 0;
        if (!isAway && error.code !== 'NETWORK_ERROR') surprises.push(`${attempt.userAgent}: ${error.code}`);
        return null;
      } finally {
        answers.delete(attempt.userAgent);
      }
    },
  };
}

import { createTickgate, type Tickgate } from '../../sdk/src/index.ts';
import { KEY_REFUSED } from './history.ts';
import { HUNG_MS } from './post.ts';

/** Attempts through the SDK, which merges those that share a server and a key. The test does the retrying. */
export function createMergingDoor(surprises: string[]) {
  const connections = new Map<string, Tickgate>();
  let merged = 0;

  function counting(url: string, init: RequestInit) {
    merged += JSON.parse(init.body as string).variables.input.attempts?.length ?? 0;
    return fetch(url, init);
  }

  function connect(url: string, apiKey: string) {
    const name = `${url} ${apiKey}`;
    if (!connections.has(name)) {
      connections.set(
        name,
        createTickgate({ url, apiKey, timeoutMs: HUNG_MS, maxRetries: 0, fetch: counting }),
      );
    }
    return connections.get(name);
  }

  return {
    /** How many attempts have shared a request. */
    merged: () => merged,
    async ask(url: string, key: { text: string; mayBeRefused?(): boolean }, attempt) {
      // The SDK would make a requestId up, and the checker must know it.
      const input = { ...attempt, requestId: attempt.requestId ?? '' };
      try {
        return (await connect(url, key.text).validateCode(input)).outcome;
      } catch (error) {
        if (key.mayBeRefused?.() && error.code === 'UNAUTHENTICATED') return KEY_REFUSED;
        const isAway = error.code === 'UNAVAILABLE' && error.retryAfterSeconds > 0;
        if (!isAway && error.code !== 'NETWORK_ERROR') surprises.push(`${attempt.userAgent}: ${error.code}`);
        return null;
      }
    },
  };
}

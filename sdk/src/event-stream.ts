import { createParser } from 'eventsource-parser';
import type { CallSettings, Connection } from './connection.ts';
import { TickgateError } from './error.ts';
import { dataOf, parseBody } from './response.ts';
import { HttpRequest } from './transport.ts';

/** Three of the server's heartbeats. */
const SILENCE_MS = 40_000;

/** The cursor that the server has reached, with the data of the event there, if one matched. */
export interface StreamResult {
  cursor: string;
  data?: object;
}

function readResult(response: Response, text: string): StreamResult {
  const body = parseBody(text);
  const cursor = body?.extensions?.cursor;
  if (typeof cursor === 'string')
    return body?.data || body?.errors ? { cursor, data: dataOf(response, body) } : { cursor };
  // It throws the server's error, if there is one.
  dataOf(response, body);
  const advice = 'The document must be a subscription, and the server at least as new as this SDK.';
  throw new TickgateError('BAD_USER_INPUT', `The answer has no place to resume from. ${advice}`);
}

/**
 * One connection's results, by GraphQL over Server-Sent Events. It never simply ends: a stream that the
 * server or a proxy closes is a `NETWORK_ERROR`.
 */
export async function* readEventStream(
  connection: Connection,
  body: string,
  settings: CallSettings,
  onOpen: () => void,
): AsyncGenerator<StreamResult, never> {
  const headers = new Headers(settings.headers);
  headers.set('accept', 'text/event-stream');
  const request = new HttpRequest(connection, { ...settings, headers });
  try {
    const response = await request.within(settings.timeoutMs, () => request.post(body));
    if (!response.body || !response.headers.get('content-type')?.startsWith('text/event-stream')) {
      dataOf(response, parseBody(await request.within(settings.timeoutMs, () => response.text())));
      throw new TickgateError('UNEXPECTED_RESPONSE', 'The answer is not a stream of events. Check the url.');
    }
    if (response.ok) onOpen();

    const results: string[] = [];
    const parser = createParser({ onEvent: ({ event, data }) => event === 'next' && results.push(data) });
    const decoder = new TextDecoder();
    const reader = response.body.getReader();
    for (;;) {
      const { value, done } = await request.within(SILENCE_MS, () => reader.read());
      if (done) throw new TickgateError('NETWORK_ERROR', 'The stream of events was closed.');
      parser.feed(decoder.decode(value, { stream: true }));
      for (const text of results.splice(0)) {
        request.throwIfCancelled();
        yield readResult(response, text);
      }
    }
  } finally {
    request.end();
  }
}

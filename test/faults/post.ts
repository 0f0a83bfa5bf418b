import { Agent, type IncomingHttpHeaders, request } from 'node:http';

/** An idle connection is dropped before a server would drop it. */
const agent = new Agent({ keepAlive: true, timeout: 2000 });

export const HUNG_MS = 60_000;

interface Answer {
  status: number;
  body: ReturnType<typeof JSON.parse>;
  /** A 503 with Retry-After. */
  isAway: boolean;
}

interface Reply extends Omit<Answer, 'body'> {
  headers: IncomingHttpHeaders;
  text: string;
}

/** Resolves to 'cut' or 'hung' if no answer came. With `fetch`, the test would be slower than the servers. */
export function exchange(url: string, sentHeaders: Record<string, string>, body?: string) {
  return new Promise<Reply | 'cut' | 'hung'>((resolve) => {
    const options = { method: body ? 'POST' : 'GET', agent, headers: sentHeaders, timeout: HUNG_MS };
    const outgoing = request(url, options, (response) => {
      let text = '';
      response.setEncoding('utf8').on('data', (chunk) => (text += chunk));
      response.on('error', () => resolve('cut'));
      response.on('end', () => {
        const { statusCode: status, headers } = response;
        resolve({ status, headers, text, isAway: status === 503 && 'retry-after' in headers });
      });
    });
    outgoing.on('timeout', () => {
      resolve('hung');
      outgoing.destroy();
    });
    outgoing.on('error', () => resolve('cut')).end(body);
  });
}

export async function post(url: string, apiKey: string, userAgent: string, body: object) {
  const headers = {
    authorization: `Bearer ${apiKey}`,
    'content-type': 'application/json',
    'user-agent': userAgent,
  };
  const reply = await exchange(url, headers, JSON.stringify(body));
  return typeof reply === 'string' ? reply : { ...reply, body: JSON.parse(reply.text) };
}

/** Of a REST or a GraphQL answer. */
export const errorCodeOf = ({ body }: Answer) => body.code ?? body.errors?.[0].extensions.code;

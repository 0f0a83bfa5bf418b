// Only the parts of Express that are touched, so that it is not needed to compile.
import { invalidOptions } from '../error.ts';
import type { Browser } from './types.ts';

export interface ExpressRequest {
  headers: { cookie?: string | undefined; 'user-agent'?: string | undefined };
  url?: string | undefined;
  ip?: string | undefined;
}

export interface ExpressResponse {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  appendHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

/** A target such as `//` is no URL, and a browser can send it. */
const queryOf = (target: string): URLSearchParams => new URLSearchParams(/\?([^#]*)/.exec(target)?.[1]);

export function fromFetch(request: Request): Browser {
  if (typeof request?.headers?.get !== 'function') {
    const advice = "In Hono, pass c.req.raw. In Express, use twoFactor.express's method of the same name.";
    throw invalidOptions(`The first argument must be a Request of the Fetch API. ${advice}`);
  }
  const { url, headers } = request;
  return {
    query: queryOf(url),
    cookies: headers.get('cookie') ?? '',
    user: { userAgent: headers.get('user-agent') },
  };
}

export function fromExpress(request: ExpressRequest, response: ExpressResponse): Browser {
  if (!request?.headers || typeof response?.appendHeader !== 'function')
    throw invalidOptions("The first two arguments must be Express's request and response.");
  const { url = '', headers, ip } = request;
  return {
    query: queryOf(url),
    cookies: headers.cookie ?? '',
    user: { ipAddress: ip, userAgent: headers['user-agent'] },
  };
}

/** The application's own cookies stay. */
export function setHeaders(response: ExpressResponse, headers: Headers): void {
  for (const [name, value] of headers)
    response[name === 'set-cookie' ? 'appendHeader' : 'setHeader'](name, value);
}

export async function sendPage(response: ExpressResponse, page: Response): Promise<void> {
  response.statusCode = page.status;
  setHeaders(response, page.headers);
  response.end(await page.text());
}

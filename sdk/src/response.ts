import { TickgateError, type TickgateErrorCode } from './error.ts';

interface GraphQLBody {
  data?: unknown;
  extensions?: { cursor?: unknown };
  errors?: {
    message?: unknown;
    extensions?: { code?: TickgateErrorCode; field?: string; retryAfterSeconds?: number };
  }[];
}

/** For answers without a code of their own, such as a proxy's. */
const CODE_BY_STATUS: Record<number, TickgateErrorCode> = {
  400: 'BAD_USER_INPUT',
  401: 'UNAUTHENTICATED',
  403: 'FORBIDDEN',
  413: 'BAD_USER_INPUT',
  429: 'RATE_LIMITED',
};

/** CDNs have statuses of their own for a server that they cannot reach, such as 522. */
function codeOfStatus(status: number): TickgateErrorCode {
  return status >= 500 || status === 408 ? 'UNAVAILABLE' : (CODE_BY_STATUS[status] ?? 'UNEXPECTED_RESPONSE');
}

/** The `data` of a GraphQL response. Any error in it fails the whole call. */
export function dataOf(response: Response, body: GraphQLBody | undefined): object {
  const { status } = response;
  const error = Array.isArray(body?.errors) ? body.errors[0] : undefined;
  if (!error && response.ok && typeof body?.data === 'object' && body.data !== null) return body.data;

  const { code, field, retryAfterSeconds } = error?.extensions ?? {};
  const message =
    typeof error?.message === 'string'
      ? error.message
      : `The server answered HTTP ${status} without a GraphQL result. Check the url and any proxy before Tickgate.`;
  throw new TickgateError(code ?? codeOfStatus(status), message, {
    status,
    field,
    retryAfterSeconds: readRetryAfter(response.headers.get('retry-after')) ?? retryAfterSeconds,
  });
}

export function parseBody(text: string): GraphQLBody | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Retry-After is a number of seconds or a date. */
function readRetryAfter(header: string | null): number | undefined {
  if (!header) return undefined;
  if (/^\d+$/.test(header)) return Number(header);
  const date = Date.parse(header);
  return Number.isNaN(date) ? undefined : Math.max(0, Math.ceil((date - Date.now()) / 1000));
}

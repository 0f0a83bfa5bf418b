// Only the parts of each framework that the guard touches, so that none of them is needed to compile.
import { ownField, readField } from './fetch-body.ts';
import type { GuardRequest } from './options.ts';
import type { Refusal } from './refusal.ts';

/** A request of Express or Fastify. */
export interface NodeRequest {
  headers: Record<string, string | string[] | undefined>;
  body?: unknown;
  ip?: string | undefined;
}

export interface NodeResponse {
  statusCode: number;
  setHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

export interface FastifyReply {
  code(status: number): unknown;
  headers(headers: Record<string, string>): unknown;
  send(body: unknown): unknown;
}

export interface HonoContext {
  req: { raw: Request };
}

export interface AddressOption<Args extends unknown[]> {
  /** Finds the end user's address for the access log, which a Fetch `Request` does not hold. */
  ipAddress?: ((...args: Args) => string | null | undefined) | undefined;
}

export function fromNode(request: NodeRequest): GuardRequest {
  return {
    header(name) {
      const value = request.headers[name];
      return Array.isArray(value) ? value.join(', ') : value;
    },
    field: (name) => ownField(request.body, name),
    get ipAddress() {
      return request.ip;
    },
  };
}

export function fromFetch(request: Request, findAddress: () => string | null | undefined): GuardRequest {
  return {
    header: (name) => request.headers.get(name),
    field: (name) => readField(request, name),
    // A getter runs inside the check, where a callback that throws becomes a 503.
    get ipAddress() {
      return findAddress();
    },
  };
}

export function refuseNode(response: NodeResponse, { status, headers, body }: Refusal): void {
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  response.end(JSON.stringify(body));
}

export function refuseFastify(reply: FastifyReply, { status, headers, body }: Refusal): void {
  reply.code(status);
  reply.headers(headers);
  // As text, so that a route's response schema cannot strip the reason.
  reply.send(JSON.stringify(body));
}

export function toResponse({ status, headers, body }: Refusal): Response {
  return new Response(JSON.stringify(body), { status, headers });
}

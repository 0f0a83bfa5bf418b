import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import type { ErrorCode } from '../../errors.ts';
import type { Operation } from '../../services/access/actions.ts';
import type { Caller } from '../../services/core/actor.ts';
import type { Core } from '../../services/core/core.ts';

export interface Call<Input> {
  core: Core;
  request: FastifyRequest;
  reply: FastifyReply;
  /** Holds the fields that the route declares, and no others. */
  input: Input;
  /** The path's parameter, decoded. */
  parameter: string;
}

/** All that is needed both to serve a route and to describe it. */
interface Description<Input, Answer> {
  operationId: string;
  method: 'GET' | 'POST' | 'DELETE';
  /** As OpenAPI writes it. A `{parameter}` comes last and takes the rest of the path, slashes included. */
  path: string;
  summary: string;
  description?: string;
  /** The body of a POST, or else the query. */
  input?: z.ZodType<Input>;
  /** Fields that this does not name are never sent, so a handler may return a stored row whole. */
  answer: z.ZodType<Answer>;
  /** A media type that the route can send in place of JSON. */
  alsoProduces?: string;
  /** Beyond those that any route can give. */
  errors?: ErrorCode[];
}

type Answering<Answer> = Promise<NoInfer<Answer> | FastifyReply>;

export interface OpenRoute<Input = unknown, Answer = unknown> extends Description<Input, Answer> {
  operation?: undefined;
  handle(call: Call<Input>): Answering<Answer>;
}

export interface GuardedRoute<Input = unknown, Answer = unknown> extends Description<Input, Answer> {
  /** The one in GraphQL whose rights it needs. They are checked before the body is read, and again by the service. */
  operation: Operation;
  handle(call: Call<Input>, caller: Caller): Answering<Answer>;
}

export type Route = OpenRoute | GuardedRoute;

export const PATH_PARAMETER = /\{(\w+)\}$/;

export const openRoute = <Input, Answer>(route: OpenRoute<Input, Answer>): Route => route;
export const guardedRoute = <Input, Answer>(route: GuardedRoute<Input, Answer>): Route => route;

// Reads a route's input from the path, the query and the body. Each field has its one place.
import type { FastifyRequest } from 'fastify';
import { badInput } from '../../errors.ts';
import { END_USER_FIELDS, fields, namesOf, queryParameter, readInput, text } from './fields.ts';
import { refuseMisplaced, refuseMisspelled } from './mistakes.ts';
import { type Call, PATH_PARAMETER, type Route } from './route.ts';

function queryTextOf({ url }: FastifyRequest): string | undefined {
  return url.includes('?') ? url.slice(url.indexOf('?') + 1) : undefined;
}

/** The router leaves a value that it cannot decode as it is, which would name something else. */
function refuseUndecodable(request: FastifyRequest, names: string[]): void {
  for (const pair of queryTextOf(request)?.split('&') ?? []) {
    const [name = ''] = pair.split('=', 1);
    try {
      if (names.includes(name)) decodeURIComponent(pair);
    } catch {
      throw badInput(name, 'must be percent-encoded UTF-8');
    }
  }
}

function readParameter(name: string, request: FastifyRequest): string {
  const inPath = (request.params as { '*'?: string })['*'] ?? '';
  // URLs lose the segments `.` and `..` even when encoded, so an empty parameter is looked for in the query.
  const value = inPath || (readInput(fields({ [name]: queryParameter(text) }), request.query)[name] ?? '');
  // Otherwise a call for `ann?x` would act on `ann`. An empty query is only how many programs build a URL.
  if (inPath && name === 'clientId' && /^[^=]+$/.test(queryTextOf(request) ?? '')) {
    throw badInput(name, 'must be percent-encoded, with %3F for a question mark');
  }
  for (const given of [request.query, request.body]) {
    refuseMisplaced(given, [name], 'the path, and differs from the one there', { [name]: value });
  }
  return value;
}

export function inputReader(
  route: Route,
): (request: FastifyRequest) => Pick<Call<unknown>, 'input' | 'parameter'> {
  const inPath = PATH_PARAMETER.exec(route.path)?.[1];
  const declared = route.input ? namesOf(route.input) : [];
  const inQuery = route.method === 'POST' ? [] : declared;
  const endUser = route.operation ? END_USER_FIELDS : [];
  const inBody = [...declared, ...endUser].filter((name) => !inQuery.includes(name));

  return (request) => {
    const { query, body } = request;
    refuseUndecodable(request, inPath ? [...inQuery, inPath] : inQuery);
    refuseMisspelled(body, inBody);
    refuseMisplaced(query, inBody, 'the JSON body, not in the query', body);
    refuseMisplaced(body, inQuery, 'the query, not in the body', query);
    return {
      input: route.input && readInput(route.input, route.method === 'POST' ? body : query),
      parameter: inPath ? readParameter(inPath, request) : '',
    };
  };
}

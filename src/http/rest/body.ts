import { isUtf8 } from 'node:buffer';
import { errorCodes, type FastifyInstance, type FastifyRequest } from 'fastify';
import { badInput } from '../../errors.ts';
import { markRepeatedNames } from './mistakes.ts';

const JSON_TYPE = /^\s*application\/json\s*(;|$)/i;

async function bytesOf({ raw, routeOptions }: FastifyRequest): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of raw.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > routeOptions.bodyLimit) throw new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Bodies are JSON. An empty one is no body, whatever type an HTTP library announced for it. */
export function acceptJsonBodies(scope: FastifyInstance): void {
  const parser = scope.getDefaultJsonParser('remove', 'remove');
  const parse = (request: FastifyRequest, json: string): Promise<unknown> =>
    new Promise((resolve, reject) =>
      parser(request, json, (error, value) => (error ? reject(error) : resolve(value))),
    );

  async function read(request: FastifyRequest, bytes: Buffer): Promise<unknown> {
    if (bytes.length === 0) return undefined;
    if (!JSON_TYPE.test(request.headers['content-type'] ?? '')) {
      throw new errorCodes.FST_ERR_CTP_INVALID_MEDIA_TYPE();
    }
    // Decoding would turn different ids into the same replacement characters.
    if (!isUtf8(bytes)) throw badInput('body', 'must be encoded as UTF-8');
    const json = bytes.toString();
    const body = await parse(request, json);
    const marked = markRepeatedNames(json);
    return marked === json ? body : parse(request, marked);
  }

  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser<Buffer>('*', { parseAs: 'buffer' }, read);
  // Fastify skips the body of a GET, where a filter would go unnoticed.
  scope.addHook('preValidation', async (request) => {
    const { method, headers, is404 } = request;
    const hasBody = 'transfer-encoding' in headers || Number(headers['content-length']) > 0;
    if (method === 'GET' && hasBody && !is404) request.body = await read(request, await bytesOf(request));
  });
}

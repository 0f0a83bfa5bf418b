import { isUtf8 } from 'node:buffer';
import { errorCodes, type FastifyInstance } from 'fastify';
import { badInput } from '../../errors.ts';

/** Bodies are JSON. An empty one is no body, whatever type an HTTP library announced for it. */
export function acceptJsonBodies(scope: FastifyInstance): void {
  const parseJson = scope.getDefaultJsonParser('remove', 'remove');
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser<Buffer>('application/json', { parseAs: 'buffer' }, (request, body, done) => {
    if (body.length === 0) done(null);
    // Decoding would turn different ids into the same replacement characters.
    else if (!isUtf8(body)) done(badInput('body', 'must be encoded as UTF-8'));
    else parseJson(request, body.toString(), done);
  });
  scope.addContentTypeParser<Buffer>('*', { parseAs: 'buffer' }, (_request, body, done) => {
    done(body.length === 0 ? null : new errorCodes.FST_ERR_CTP_INVALID_MEDIA_TYPE());
  });
}

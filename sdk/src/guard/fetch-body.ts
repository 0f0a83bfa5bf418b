import { Refused } from './refusal.ts';

const MAX_BODY_BYTES = 1024 * 1024;
const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;
const FORM_TYPE = /^(application\/x-www-form-urlencoded|multipart\/form-data)\s*(;|$)/i;

export function ownField(body: unknown, name: string): unknown {
  const hasField = typeof body === 'object' && body !== null && Object.hasOwn(body, name);
  return hasField ? Reflect.get(body, name) : undefined;
}

/** A field of a JSON or form body. It reads a copy, so the handler still gets the whole body. */
export async function readField(request: Request, name: string): Promise<unknown> {
  const type = request.headers.get('content-type') ?? '';
  if (!JSON_TYPE.test(type) && !FORM_TYPE.test(type)) return undefined;
  if (request.bodyUsed) throw new Error('The body was already read. Put the guard before what reads it.');
  const { body } = request.clone();
  if (!body) return undefined;

  try {
    const copy = new Response(await readUpToLimit(body), { headers: { 'content-type': type } });
    if (JSON_TYPE.test(type)) return ownField(await copy.json(), name);
    const values = (await copy.formData()).getAll(name);
    return values.length > 1 ? values : values[0];
  } catch (error) {
    if (error instanceof Refused) throw error;
    throw new Refused('CODE_MISSING', { message: 'The body, which should hold the code, cannot be parsed.' });
  }
}

async function readUpToLimit(body: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<Blob> {
  const reader = body.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    size += next.value.length;
    if (size > MAX_BODY_BYTES) {
      throw new Refused('CODE_MISSING', { message: 'With a body over 1 MiB, send the code in the header.' });
    }
    chunks.push(next.value);
  }
  return new Blob(chunks);
}

import type { ServerResponse } from 'node:http';
import { request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listen } from './guarded-apps.ts';

/** Answers in the server's place. `pass` sends the request on, and resolves when the server has answered. */
type Block = (response: ServerResponse, pass: () => Promise<unknown>) => unknown;

/** A proxy before `target` that hands bodies over 8 kB to `block`. `sizes` has each validation's attempts. */
export async function firewall(target: string, block?: Block) {
  const sizes: number[] = [];
  const url = await listen(async (request, response) => {
    const body = await buffer(request);
    const input = JSON.parse(String(body)).variables?.input;
    if (input?.attempts || input?.code) sizes.push(input.attempts?.length ?? 1);
    const pass = () =>
      new Promise((resolve, reject) => {
        const { method, headers } = request;
        forward(target + request.url, { method, headers, agent: false }, resolve)
          .on('error', reject)
          .end(body);
      });
    if (block && body.length > 8192) return block(response, async () => buffer(await pass()));
    const answer = await pass();
    response.writeHead(answer.statusCode, answer.headers).flushHeaders();
    answer.on('error', () => response.destroy()).pipe(response);
    response.on('close', () => answer.destroy());
  });
  return { url, sizes };
}

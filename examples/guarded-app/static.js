// Serves the page and the SDK's modules. In your own front end, a bundler does this.
import { readdirSync, readFileSync } from 'node:fs';

export function servePage(app) {
  const serve = (path, file, type = 'text/javascript') => {
    const content = readFileSync(file);
    app.get(path, (_request, reply) =>
      // The guard cannot stop script in the page, so keep foreign script out.
      reply.type(type).header('content-security-policy', "default-src 'self'; img-src data:").send(content),
    );
  };
  serve('/', new URL('index.html', import.meta.url), 'text/html');
  serve('/page.js', new URL('page.js', import.meta.url));

  const sdk = new URL('.', import.meta.resolve('tickgate/sdk/guard-fetch'));
  for (const name of readdirSync(sdk).filter((file) => file.endsWith('.js'))) {
    serve(`/sdk/${name}`, new URL(name, sdk));
  }
}

// Start Tickgate with `npm start`, then:  TICKGATE_API_KEY=tg_… node examples/hosted/main.js
import { randomBytes } from 'node:crypto';
import { createTickgate } from 'tickgate-sdk';
import { createApp } from './app.js';

const { TICKGATE_URL, TICKGATE_API_KEY, PORT } = process.env;
if (!TICKGATE_API_KEY) {
  console.error('Set TICKGATE_API_KEY to the key from the first start.');
  process.exit(1);
}

const tickgate = createTickgate({ url: TICKGATE_URL || 'http://127.0.0.1:8080', apiKey: TICKGATE_API_KEY });
const port = Number(PORT || 3000);
// Never from a request's Host header, which its sender chooses.
const homeUrl = `http://127.0.0.1:${port}`;
// Users and sessions are in memory here. Give yours a database, and a secret that outlives a restart.
const secret = randomBytes(32).toString('base64');

createApp({ tickgate, secret, homeUrl }).listen(port, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Sign up at ${homeUrl}`);
});

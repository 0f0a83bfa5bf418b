// Start Tickgate with `npm start`, then:  TICKGATE_API_KEY=tg_… node examples/login/main.js
import { createTickgate } from 'tickgate-sdk';
import { createApp } from './app.js';
import { addTwoFactor } from './two-factor.js';

const url = process.env.TICKGATE_URL || 'http://127.0.0.1:8080';
const apiKey = process.env.TICKGATE_API_KEY;
const port = Number(process.env.PORT || 3000);

if (!apiKey) {
  console.error('Set TICKGATE_API_KEY to the key from the first start.');
  process.exit(1);
}

const tickgate = createTickgate({ url, apiKey });

createApp((app) => addTwoFactor(app, tickgate)).listen(port, '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Sign up at http://127.0.0.1:${port}`);
});

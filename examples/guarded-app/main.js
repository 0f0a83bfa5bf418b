// Start Tickgate with `npm start`, then:  TICKGATE_API_KEY=tg_… node examples/guarded-app/main.js
import { randomBytes, randomUUID } from 'node:crypto';
import QRCode from 'qrcode';
import { createTickgate, TickgateError } from 'tickgate/sdk';
import { createApp } from './app.js';

const url = process.env.TICKGATE_URL || 'http://127.0.0.1:8080';
const apiKey = process.env.TICKGATE_API_KEY;

try {
  if (!apiKey) {
    console.error('Set TICKGATE_API_KEY to the key from the first start.');
    process.exit(1);
  }
  const tickgate = createTickgate({ url, apiKey });

  // Each run makes a throwaway user whose secret works at once. examples/login shows how to enroll real ones.
  const user = { clientId: `alice-${randomUUID().slice(0, 8)}`, password: randomBytes(8).toString('hex') };
  const { otpauthUrl } = await tickgate.registerClient({ clientId: user.clientId, qr: false });
  const port = Number(process.env.PORT || 3000);
  const address = await createApp(tickgate, user).listen({ host: '127.0.0.1', port });

  console.log(await QRCode.toString(otpauthUrl, { type: 'terminal', small: true }));
  console.log(`Scan this with an authenticator app: ${otpauthUrl}`);
  console.log(`Password: ${user.password}`);
  console.log(`Sign in at ${address}`);
} catch (error) {
  if (!(error instanceof TickgateError)) throw error;
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = 1;
}

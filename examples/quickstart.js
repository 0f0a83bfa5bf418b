// Registers a client, shows its QR code, validates a code, replays it and prints the log.
// Start the server with `npm start`, then:  TICKGATE_API_KEY=tg_… node examples/quickstart.js
import { randomUUID } from 'node:crypto';
import QRCode from 'qrcode';
import { createTickgate, TickgateError } from 'tickgate/sdk';
import { currentCode } from 'tickgate/sdk/testing';

const url = process.env.TICKGATE_URL || 'http://127.0.0.1:8080';
const apiKey = process.env.TICKGATE_API_KEY;

try {
  if (!apiKey) {
    console.error('Set TICKGATE_API_KEY to the key that the server printed on its first start.');
    process.exit(1);
  }
  const tickgate = createTickgate({ url, apiKey });

  // A clientId can be registered once, so each run makes its own.
  const clientId = `quickstart-${randomUUID().slice(0, 8)}`;
  // A web page would show enrollment.qrDataUrl. A terminal needs the code drawn as text.
  const enrollment = await tickgate.registerClient({ clientId, label: 'alice@example.com', qr: false });
  console.log(`Registered ${clientId}. An authenticator app can scan this:\n`);
  console.log(await QRCode.toString(enrollment.otpauthUrl, { type: 'terminal', small: true }));

  // Stands in for the person who reads the code from their phone.
  const code = currentCode(enrollment);
  const first = await tickgate.validateCode({ clientId, code });
  console.log(`The current code: ${first.outcome}`);
  const second = await tickgate.validateCode({ clientId, code });
  console.log(`The same code again: ${second.outcome}`);

  console.log('\nThe log, newest first:');
  for await (const event of tickgate.accessLog({ filter: { clientId } })) {
    console.log(`${event.occurredAt}  ${event.type}  ${event.outcome ?? ''}`.trimEnd());
  }
} catch (error) {
  if (!(error instanceof TickgateError)) throw error;
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = 1;
}

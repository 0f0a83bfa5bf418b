// Enrolls a client by its QR code, validates a code, replays it and prints the log.
// Start the server with `npm start`, then:  TICKGATE_API_KEY=tg_… node examples/quickstart.js
import { randomUUID } from 'node:crypto';
import QRCode from 'qrcode';
import { createTickgate, TickgateError } from 'tickgate/sdk';
import { currentCode } from 'tickgate/sdk/testing';

const url = process.env.TICKGATE_URL || 'http://127.0.0.1:8080';
const apiKey = process.env.TICKGATE_API_KEY;

try {
  if (!apiKey) {
    console.error('Set TICKGATE_API_KEY to the key from the first start.');
    process.exit(1);
  }
  const tickgate = createTickgate({ url, apiKey });

  // Each run makes its own client. In an application, `session` is the id of the browser's session.
  const clientId = `quickstart-${randomUUID().slice(0, 8)}`;
  const session = randomUUID();
  // A web page would show pending.qrDataUrl. A terminal needs the code drawn as text.
  const pending = await tickgate.startEnrollment({ clientId, session, label: 'alice@example.com' });
  console.log(`An authenticator app can scan this for ${clientId}:\n`);
  console.log(await QRCode.toString(pending.otpauthUrl, { type: 'terminal', small: true }));

  // currentCode stands in for the person who reads the code from their phone.
  const confirmation = await tickgate.confirmEnrollment({ clientId, session, code: currentCode(pending) });
  console.log(`The confirming code: ${confirmation.outcome}`);

  const code = currentCode(pending, { stepsAhead: 1 });
  const first = await tickgate.validateCode({ clientId, code });
  console.log(`The next code: ${first.outcome}`);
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

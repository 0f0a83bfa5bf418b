// Compiled, not run. A line that ends in "refused" must not compile, and every other must.
import { createTickgate } from 'tickgate/sdk';
import { createGuard } from 'tickgate/sdk/guard';
import { currentCode } from 'tickgate/sdk/testing';

const tickgate = createTickgate({ url: process.env.TICKGATE_URL, apiKey: process.env.TICKGATE_API_KEY });
createTickgate({ apiKey: 'tg_key' }); // refused

const secret = process.env.JWT_SECRET;
createGuard({ tickgate, jwt: { jwks: process.env.JWKS_URL, algorithms: ['ES256'] } });
createGuard({ tickgate, jwt: { secret, algorithms: ['HS265'] } }); // refused
createGuard({ tickgate, jwt: { secret, algorithms: ['HS256', 'hs512'] } }); // refused
createGuard({ tickgate, jwt: { secret, algorithms: ['none'] as const } }); // refused

const result = await tickgate.validateCode({ clientId: 'alice', code: '287082' });
if (result.outcome === 'THROTTLED') result.retryAfterSeconds satisfies number;
if (result.outcome === 'INVALID') result.retryAfterSeconds satisfies number; // refused
if (result.valid) result.outcome satisfies 'VALID';
result.message satisfies string;
(await tickgate.clients()).nodes.map(({ enrolled }) => enrolled satisfies boolean);

const { outcome, retryAfterSeconds } = await tickgate.validateCode({ clientId: 'alice', code: '287082' });
if (outcome === 'THROTTLED') retryAfterSeconds satisfies number;

const who = { clientId: 'alice', session: 'session' };
const code = currentCode(await tickgate.startEnrollment({ ...who, qr: false }));
const confirmation = await tickgate.confirmEnrollment({ ...who, code });
if (confirmation.valid) confirmation.client.clientId satisfies string;
if (!confirmation.valid) confirmation.client.clientId satisfies string; // refused
if (confirmation.outcome === 'THROTTLED') confirmation.retryAfterSeconds satisfies number;

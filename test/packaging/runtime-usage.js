// Uses the built SDK with nothing but what the web's standards give, and prints what happened.
import { createTickgate, verifyWebhook } from '../../sdk/dist/esm/index.js';
import { currentCode, passChallenge } from '../../sdk/dist/esm/testing.js';
import { createTwoFactor } from '../../sdk/dist/esm/two-factor.js';

const { url, apiKey, at, delivery, secret } = JSON.parse(process.env.GIVEN);

const tickgate = createTickgate({ url, apiKey });

const attempts = [];
for (const clientId of ['a', 'b', 'c', 'd'])
  attempts.push({ clientId, code: currentCode(await tickgate.registerClient({ clientId }), { at }) });
const after = await tickgate.accessLogCursor();

const calls = [...attempts, attempts[3], { clientId: '', code: '1' }].map((one) =>
  tickgate.validateCode(one),
);
const cancelling = new AbortController();
calls.push(tickgate.validateCode(attempts[1], { signal: cancelling.signal }));
cancelling.abort();
const settled = await Promise.allSettled(calls);
const results = settled.map(({ value, reason }) => value?.outcome ?? reason.code);

const events = [];
for await (const { type } of tickgate.accessEvents({ after })) if (events.push(type) === 5) break;

const webhook = await verifyWebhook(new Request(url, { method: 'POST', ...delivery }), {
  secret,
  now: new Date(at),
});

const returnUrl = 'https://app.example/back';
const twoFactor = createTwoFactor({
  tickgate,
  secret,
  returnUrl,
  whenNotEnrolled: 'ENROLL',
  methods: ['CODE'],
});
const { headers } = await twoFactor.start(new Request(returnUrl), { clientId: 'e', wasEnrolled: false });
const back = (await passChallenge(headers.get('location'))).returnUrl;
const login = await twoFactor.finish(new Request(back, { headers: { cookie: headers.get('set-cookie') } }));

console.log(JSON.stringify({ results, events: events.sort(), webhook, login: login.outcome }));

// An application with a two-factor login, an API that needs a code on every request, and a step-up route.
import { createHash, randomBytes, randomUUID, timingSafeEqual } from 'node:crypto';
import Fastify from 'fastify';
import { SignJWT } from 'jose';
import { createGuard } from 'tickgate/sdk/guard';
import { servePage } from './static.js';

const SESSION_MS = 60 * 60 * 1000;
const text = { type: 'string', maxLength: 255 };
const LOGIN = { type: 'object', required: ['password', 'code'], properties: { password: text, code: text } };
const sha256 = (value) => createHash('sha256').update(value).digest();

/** `user` stands in for your table of users: `{ clientId, password }`. */
export function createApp(tickgate, user) {
  const app = Fastify();
  const jwt = { secret: randomBytes(32), algorithms: ['HS256'], audience: 'guarded-app' };

  // The page's own code, of the client that was registered for this session.
  const session = createGuard({ tickgate, jwt, clientId: (claims) => claims.sid, allowReusableCodes: true });
  // A code that the person types, good once. The header is taken by the session's code.
  const stepUp = createGuard({ tickgate, jwt, codeHeader: null });

  app.post('/login', { schema: { body: LOGIN } }, async (request, reply) => {
    const { password, code } = request.body;
    // The password comes first, or anyone could lock the user out by guessing codes.
    if (!timingSafeEqual(sha256(password), sha256(user.password))) {
      return reply.code(401).send({ message: 'The password is wrong.' });
    }
    const check = await tickgate.validateCode({ clientId: user.clientId, code, ipAddress: request.ip });
    if (!check.valid) return reply.code(401).send({ message: `The code was refused: ${check.outcome}.` });

    const sid = `session-${randomUUID()}`;
    const expiresAt = new Date(Date.now() + SESSION_MS);
    const { otpauthUrl } = await tickgate.registerClient({
      clientId: sid,
      reusableCodes: true,
      expiresAt,
      qr: false,
    });
    const token = await new SignJWT({ sid })
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject(user.clientId)
      .setAudience(jwt.audience)
      .setExpirationTime(expiresAt)
      .sign(jwt.secret);
    return reply.header('cache-control', 'no-store').send({ token, otpauthUrl, serverTime: Date.now() });
  });

  let balance = 100;
  app.register(
    async (api) => {
      api.addHook('preValidation', session.fastify());

      api.get('/balance', async (request) => ({ user: session.grantOf(request).claims.sub, balance }));

      api.post('/withdraw', { preValidation: stepUp.fastify() }, async () => {
        balance -= 10;
        return { balance };
      });

      api.post('/logout', async (request) => {
        await tickgate.removeClient({ clientId: session.grantOf(request).clientId });
        return { message: 'Signed out.' };
      });
    },
    { prefix: '/api' },
  );

  servePage(app);
  return app;
}

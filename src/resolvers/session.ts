import { ServiceError } from '../errors.ts';
import { secondsUntil } from '../otp/throttle.ts';
import { login } from '../services/login.ts';
import { LoginInput } from './account.ts';
import { builder, type Context, type SessionCookie } from './builder.ts';

const SessionType = builder.objectRef<{ expiresAt: Date }>('Session').implement({
  description: "A browser's login. Its token is in a cookie that scripts cannot read.",
  fields: (t) => ({ expiresAt: t.expose('expiresAt', { type: 'DateTime', description: 'When it ends.' }) }),
});

function cookieOf({ setSessionCookie }: Context): SessionCookie {
  if (setSessionCookie) return setSessionCookie;
  throw new ServiceError(
    'BAD_USER_INPUT',
    'A session needs the HTTP header "X-Tickgate-Session: 1" on every request.',
  );
}

builder.queryField('signUpOpen', (t) =>
  t.boolean({
    description: 'Whether the operator lets anybody call `createAccount`. Needs no credential.',
    resolve: (_root, _args, { core }) => core.openSignup,
  }),
);

builder.mutationFields((t) => ({
  startSession: t.field({
    description:
      '`login` for a page on this server: the token goes into a cookie, which counts on requests with the ' +
      'header `X-Tickgate-Session: 1`. Needs no credential.',
    type: SessionType,
    args: { input: t.arg({ type: LoginInput, required: true, description: 'Who logs in.' }) },
    async resolve(_root, { input }, context) {
      const setCookie = cookieOf(context);
      const { token, expiresAt } = await login(context.core, context.origin, input);
      setCookie(token, secondsUntil(expiresAt, context.core.now()));
      return { expiresAt };
    },
  }),
  endSession: t.boolean({
    description: "Deletes the session's cookie from the browser. Always true. Needs no credential.",
    resolve(_root, _args, context) {
      cookieOf(context)('', 0);
      return true;
    },
  }),
}));

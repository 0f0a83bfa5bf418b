import { ServiceError } from '../errors.ts';
import { secondsUntil } from '../rules/throttle.ts';
import { endSession, startSession } from '../services/accounts/sessions.ts';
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
    retry: 'never',
    type: SessionType,
    args: { input: t.arg({ type: LoginInput, required: true, description: 'Who logs in.' }) },
    async resolve(_root, { input }, context) {
      const setCookie = cookieOf(context);
      const { core, origin, browserProof } = context;
      const { token, expiresAt } = await startSession(core, origin, { ...input, browserProof });
      setCookie(token, secondsUntil(expiresAt, core.now()));
      return { expiresAt };
    },
  }),
  endSession: t.boolean({
    description:
      'Ends the session on every server, and deletes its cookie. Always true. Needs no credential.',
    retry: 'never',
    async resolve(_root, _args, context) {
      const setCookie = cookieOf(context);
      if (!(context.identity instanceof ServiceError)) await endSession(context.core, context.identity);
      setCookie('', 0);
      return true;
    },
  }),
}));

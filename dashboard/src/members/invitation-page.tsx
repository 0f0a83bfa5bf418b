import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Member, OpenInvitation } from 'tickgate-sdk';
import { Link } from 'wouter';
import { goTo, useFragment } from '../lib/address.ts';
import { hasCode, signIn, signOut, tickgate } from '../lib/api.ts';
import { ROLES } from '../lib/words.ts';
import { Field, NewPasswordFields, newPasswordOf } from '../ui/fields.tsx';
import { Form, type Values } from '../ui/form.tsx';
import { EntranceHead } from '../ui/page.tsx';
import { Loaded, Notice } from '../ui/states.tsx';

interface Visit {
  /** Who is signed in in this browser already. */
  signedIn?: Member;
}

interface JoinProps extends Visit {
  token: string;
  invitation: OpenInvitation;
}

function Join({ token, invitation: { email, role }, signedIn }: JoinProps): ReactNode {
  async function join(values: Values): Promise<void> {
    const credentials = { email, password: newPasswordOf(values, 'password') };
    try {
      await tickgate.acceptInvitation({ token, password: credentials.password });
    } catch (error) {
      if (!hasCode(error, 'NOT_FOUND')) throw error;
      // An earlier try may have used the link up and lost its answer. Then this password works.
      await tickgate.login(credentials).catch(() => Promise.reject(error));
    }
    if (signedIn) await signOut();
    await signIn(credentials);
    goTo('/', { replace: true });
  }
  return (
    <>
      <EntranceHead title="Join your team on Tickgate" />
      <p className="muted">
        You are invited as <b>{ROLES[role].name}</b>.
      </p>
      {signedIn && (
        <Notice tone="warn">
          <bdi>{signedIn.email}</bdi> is signed in here, and will be signed out when you join.
        </Notice>
      )}
      <div className="card card-body">
        <Form action={join} submit="Join">
          <Field name="email" label="E-mail" autoComplete="username" value={email} readOnly />
          <NewPasswordFields name="password" label="Choose a password" />
        </Form>
      </div>
    </>
  );
}

function DeadEnd({ title, signedIn, children }: Visit & { title: string; children: string }): ReactNode {
  return (
    <>
      <EntranceHead title={title} />
      <p className="muted">{children}</p>
      <p>
        {signedIn ? (
          <Link href="/">
            Go on as <bdi>{signedIn.email}</bdi>
          </Link>
        ) : (
          <>
            Joined already? <Link href="/">Sign in</Link>
          </>
        )}
      </p>
    </>
  );
}

function LookUp({ token, signedIn }: Visit & { token: string }): ReactNode {
  const query = useQuery({
    queryKey: ['invitation', token],
    queryFn: ({ signal }) => tickgate.invitation({ token }, { signal }),
    // Joining uses it up, and the form must stay until the new member is signed in.
    staleTime: 'static',
    refetchInterval: false,
    gcTime: 0,
  });
  return (
    <Loaded query={query} rows={3}>
      {(invitation) =>
        invitation ? (
          <Join token={token} invitation={invitation} signedIn={signedIn} />
        ) : (
          <DeadEnd title="This invitation is not open" signedIn={signedIn}>
            The link was used, revoked or copied only in part, or its seven days are over. Ask an owner for a
            new one.
          </DeadEnd>
        )
      }
    </Loaded>
  );
}

export function InvitationPage({ signedIn }: Visit): ReactNode {
  // Mail and chat programs take a full stop or a bracket for a part of the link.
  const token = /\w+/.exec(useFragment())?.[0];
  if (token) return <LookUp key={token} token={token} signedIn={signedIn} />;
  return (
    <DeadEnd title="This link is incomplete" signedIn={signedIn}>
      Open the whole link, with the part after the # sign.
    </DeadEnd>
  );
}

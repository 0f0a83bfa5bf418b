import { useIsMutating, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useRoute } from 'wouter';
import { FOLLOW_EVERY_MS, loadSession, SESSION_KEY } from '../lib/api.ts';
import { ViewerContext } from '../lib/viewer.tsx';
import { InvitationPage } from '../members/invitation-page.tsx';
import { Loaded } from '../ui/states.tsx';
import { SecondFactorFirst } from './second-factor-first.tsx';
import { Shell } from './shell.tsx';
import { SignIn } from './sign-in.tsx';

export function App(): ReactNode {
  const [isInvitation] = useRoute('/invitation');
  // A new password ends the session and starts another, and a check in between would find none.
  const isBusy = useIsMutating() > 0;
  const session = useQuery({
    queryKey: SESSION_KEY,
    queryFn: loadSession,
    refetchInterval: ({ state }) => (state.data?.viewer && !isBusy ? FOLLOW_EVERY_MS : false),
  });
  const viewer = session.data?.viewer;
  if (viewer && !isInvitation) {
    return (
      <ViewerContext key={viewer.member.id} value={viewer}>
        <SecondFactorFirst>
          <Shell />
        </SecondFactorFirst>
      </ViewerContext>
    );
  }
  return (
    <main className="entrance">
      <Loaded query={session} rows={3}>
        {({ notice }) =>
          isInvitation ? <InvitationPage signedIn={viewer?.member} /> : <SignIn notice={notice} />
        }
      </Loaded>
    </main>
  );
}

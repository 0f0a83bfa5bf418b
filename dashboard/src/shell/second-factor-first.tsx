import { type ReactNode, useState } from 'react';
import { useViewer } from '../lib/viewer.tsx';
import { EnableDialog } from '../settings/second-factor.tsx';
import { Button } from '../ui/button.tsx';
import { EntranceHead } from '../ui/page.tsx';
import { SignedInAs } from './signed-in-as.tsx';

/** Stands in for its children while the account demands a second factor that the member lacks. */
export function SecondFactorFirst({ children }: { children: ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  if (!useViewer().mustSetUpSecondFactor && !open) return children;
  return (
    <main className="entrance">
      <EntranceHead title="Set up your second factor" />
      <p className="muted">
        This account asks every member for a code when they sign in. You need an authenticator app for that.
      </p>
      <Button look="primary" onClick={() => setOpen(true)}>
        Set it up
      </Button>
      <SignedInAs />
      {open && <EnableDialog onClose={() => setOpen(false)} />}
    </main>
  );
}

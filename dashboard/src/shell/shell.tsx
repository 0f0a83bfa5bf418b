import { Compass, Lock } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Role } from 'tickgate-sdk';
import { Link, Route, Switch, useLocation } from 'wouter';
import { InterruptedEnrollment } from '../clients/enrollment-flow.tsx';
import { goTo } from '../lib/address.ts';
import { tickgate } from '../lib/api.ts';
import { BASE } from '../lib/base.ts';
import { IfMay, useMay, useViewer } from '../lib/viewer.tsx';
import { ROLES } from '../lib/words.ts';
import { FewRecoveryCodes } from '../settings/second-factor.tsx';
import { Page } from '../ui/page.tsx';
import { LossNotice } from '../ui/shown-once.tsx';
import { Empty, Skeleton } from '../ui/states.tsx';
import { toast } from '../ui/toasts.tsx';
import { CrashGuard } from './crash-guard.tsx';
import { PAGES } from './pages.ts';
import { Sidebar } from './sidebar.tsx';

/** In an account without clients, whoever can take the first steps lands on them. True once that is decided. */
function useLanding(): boolean {
  const may = useMay();
  const [decided, setDecided] = useState(location.pathname !== `${BASE}/` || !may('createApiKey'));
  useEffect(() => {
    if (decided) return;
    tickgate
      .clients({ first: 1, totalCount: false })
      .then(({ nodes }) => {
        if (nodes.length === 0 && location.pathname === `${BASE}/`) goTo('/start', { replace: true });
      })
      // The overview reports a server that does not answer.
      .catch(() => {})
      .finally(() => setDecided(true));
  }, [decided]);
  return decided;
}

/** Says why pages and buttons have just come or gone. */
function useRoleNotice(role: Role): void {
  const known = useRef(role);
  useEffect(() => {
    if (known.current !== role) toast(`Your role is now ${ROLES[role].name}`);
    known.current = role;
  }, [role]);
}

function NotAllowed({ title }: { title: string }): ReactNode {
  const { role } = useViewer().member;
  return (
    <Page title={title}>
      <div className="card">
        <Empty icon={Lock} title="Your role does not include this page">
          Your role is {ROLES[role].name}, and an owner can change it. Go to the{' '}
          <Link href="/">overview</Link>.
        </Empty>
      </div>
    </Page>
  );
}

function Routes(): ReactNode {
  const may = useMay();
  return (
    <Switch>
      {PAGES.map(({ path, name, View, needs }) => (
        <Route key={path} path={path}>
          {may(needs) ? <View /> : <NotAllowed title={name} />}
        </Route>
      ))}
      <Route>
        <Page title="Page not found">
          <div className="card">
            <Empty icon={Compass} title="Nothing is at this address">
              Check it for typos, or go to the <Link href="/">overview</Link>.
            </Empty>
          </div>
        </Page>
      </Route>
    </Switch>
  );
}

export function Shell(): ReactNode {
  const [path] = useLocation();
  const landed = useLanding();
  useRoleNotice(useViewer().member.role);
  return (
    <div className="shell">
      <a className="skip button primary" href="#content">
        Skip to content
      </a>
      <Sidebar key={path} />
      <main id="content" tabIndex={-1}>
        <LossNotice />
        <FewRecoveryCodes />
        <CrashGuard key={path}>{landed ? <Routes /> : <Skeleton />}</CrashGuard>
      </main>
      <IfMay call="startEnrollment">
        <InterruptedEnrollment />
      </IfMay>
    </div>
  );
}

import {
  ChevronLeft,
  IdCard,
  LifeBuoy,
  type LucideIcon,
  Pencil,
  RefreshCw,
  Stethoscope,
  Ticket,
  Trash2,
  UserX,
} from 'lucide-react';
import { type ComponentType, Fragment, type ReactNode, useEffect, useRef, useState } from 'react';
import type { Client, ClientDetails } from 'tickgate-sdk';
import { Link, Redirect } from 'wouter';
import { goTo, useAddressQuery, usePageArgs } from '../lib/address.ts';
import { type Operation, useMay } from '../lib/viewer.tsx';
import { EventList } from '../log/event-list.tsx';
import { type LiveLog, useLiveLog } from '../log/use-live-log.ts';
import { Button } from '../ui/button.tsx';
import { type Closable, useIsAnyDialogOpen } from '../ui/dialog.tsx';
import { BeforeSending } from '../ui/form.tsx';
import { Card, FactList, Page } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Badge, Time } from '../ui/text.tsx';
import { toast } from '../ui/toasts.tsx';
import { Browsers } from './browsers.tsx';
import {
  ChangeIdDialog,
  DiagnoseDialog,
  EditDialog,
  RecoveryDialog,
  RemoveDialog,
} from './client-dialogs.tsx';
import { Devices } from './devices.tsx';
import { RotateDialog } from './enrollment-dialogs.tsx';
import { EraseButton } from './erase-dialog.tsx';
import { Obstacles } from './obstacles.tsx';
import { PassDialog } from './pass-dialogs.tsx';
import { Passkeys } from './passkeys.tsx';
import { StatusBadge } from './status.tsx';
import { SuspensionButton } from './suspension.tsx';
import { checkStillShown, useClient } from './use-client.ts';

interface Action {
  name: string;
  icon: LucideIcon;
  Dialog: ComponentType<{ client: ClientDetails } & Closable>;
  needs: Operation;
  fits?(client: Client): boolean;
}

const ACTIONS: Action[] = [
  {
    name: 'Diagnose a code',
    icon: Stethoscope,
    Dialog: DiagnoseDialog,
    needs: 'diagnoseCode',
    fits: ({ authenticators }) => authenticators.length > 0,
  },
  {
    name: 'Recovery pass',
    icon: Ticket,
    Dialog: PassDialog,
    needs: 'createRecoveryPass',
    fits: ({ reusableCodes }) => !reusableCodes,
  },
  { name: 'Recovery codes', icon: LifeBuoy, Dialog: RecoveryDialog, needs: 'generateRecoveryCodes' },
  { name: 'Edit', icon: Pencil, Dialog: EditDialog, needs: 'updateClient' },
  { name: 'Change ID', icon: IdCard, Dialog: ChangeIdDialog, needs: 'changeClientId' },
  { name: 'Rotate secret', icon: RefreshCw, Dialog: RotateDialog, needs: 'rotateSecret' },
  {
    name: 'Remove',
    icon: Trash2,
    Dialog: RemoveDialog,
    needs: 'removeClient',
    fits: ({ suspension }) => !suspension,
  },
];

function Actions({ client }: { client: ClientDetails }): ReactNode {
  const may = useMay();
  const [open, setOpen] = useState<Action>();
  return (
    <>
      {ACTIONS.filter(({ needs, fits }) => may(needs) && (fits?.(client) ?? true)).map((action) => (
        <Button key={action.name} icon={action.icon} onClick={() => setOpen(action)}>
          {action.name}
        </Button>
      ))}
      {open && may(open.needs) && <open.Dialog client={client} onClose={() => setOpen(undefined)} />}
    </>
  );
}

function Facts({ client }: { client: ClientDetails }): ReactNode {
  const facts = {
    Status: <StatusBadge client={client} />,
    'Two-factor': client.enrolled ? <Badge tone="good">On</Badge> : <Badge>Off</Badge>,
    Label: <bdi>{client.label}</bdi>,
    Issuer: <bdi>{client.issuer}</bdi>,
    Registered: <Time at={client.createdAt} />,
    'Last accepted': <Time at={client.lastValidatedAt} />,
    'Factors changed': <Time at={client.factorsChangedAt} />,
    'Wrong codes in a row': client.failureCount,
    'Recovery codes left': client.recoveryCodesLeft,
    Expires: <Time at={client.expiresAt} />,
    ...(client.reusableCodes && { Codes: 'Reusable' }),
  };
  return <FactList className="card card-body facts" facts={facts} />;
}

function History({ clientId, log }: { clientId: string; log: LiveLog }): ReactNode {
  return (
    <Card
      title="History"
      actions={<Link href={`/log?${new URLSearchParams({ client: clientId })}`}>View in the log</Link>}
    >
      <EventList log={log} withClient={false} />
    </Card>
  );
}

/** The page's own address names the user. Only an erasure takes a client and its history away together. */
function useLeavingOnErasure(isBlank: boolean | undefined): void {
  const wasFilled = useRef(false);
  const isAnyDialogOpen = useIsAnyDialogOpen();
  useEffect(() => {
    if (isBlank === false) wasFilled.current = true;
    if (!isBlank || !wasFilled.current || isAnyDialogOpen) return;
    goTo('/clients', { replace: true });
    toast('That user has been erased');
  }, [isBlank, isAnyDialogOpen]);
}

function ClientView({ clientId }: { clientId: string }): ReactNode {
  const query = useClient(clientId);
  const log = useLiveLog({ clientId }, usePageArgs(10));
  const events = log.query.data?.nodes;
  useLeavingOnErasure(events && query.isSuccess ? !query.data && events.length === 0 : undefined);
  return (
    <BeforeSending value={() => checkStillShown(clientId, query.data)}>
      <Page
        title={clientId}
        actions={
          query.data !== undefined && (
            <>
              <SuspensionButton clientId={clientId} client={query.data} />
              {query.data && <Actions key={query.data.id} client={query.data} />}
              <EraseButton clientId={clientId} />
            </>
          )
        }
        above={
          <Link href="/clients" className="back">
            <ChevronLeft />
            All clients
          </Link>
        }
      >
        <Loaded query={query}>
          {(client) =>
            client ? (
              <Fragment key={client.id}>
                <Obstacles client={client} />
                <Facts client={client} />
                <Devices client={client} />
                <Passkeys client={client} />
                <Browsers client={client} />
              </Fragment>
            ) : (
              <div className="card">
                <Empty icon={UserX} title="No client has this ID">
                  It was removed, has expired, has another ID now or was never registered. Letter case
                  matters.
                </Empty>
              </div>
            )
          }
        </Loaded>
        <History clientId={clientId} log={log} />
      </Page>
    </BeforeSending>
  );
}

export function ClientPage(): ReactNode {
  const { id } = useAddressQuery();
  return id ? <ClientView key={id} clientId={id} /> : <Redirect to="/clients" replace />;
}

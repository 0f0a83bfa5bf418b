import { type LucideIcon, Pencil, Plus, QrCode, Smartphone, TimerReset, Trash2 } from 'lucide-react';
import { type ComponentType, type ReactNode, useState } from 'react';
import type { Authenticator, Client } from 'tickgate-sdk';
import { IfMay, type Operation, useMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { Card } from '../ui/page.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Badge, Clipped, Time } from '../ui/text.tsx';
import { deviceName, RemoveDeviceDialog, RenameDialog, ResynchronizeDialog } from './device-dialogs.tsx';
import {
  AddDeviceDialog,
  type DeviceDialogProps,
  NewPhoneDialog,
  RevealDialog,
} from './enrollment-dialogs.tsx';
import { countFactors } from './status.tsx';

function parametersOf({ type, algorithm, digits, period, clockOffsetSeconds }: Authenticator): string {
  const drift =
    clockOffsetSeconds && `${Math.abs(clockOffsetSeconds)} s ${clockOffsetSeconds > 0 ? 'fast' : 'slow'}`;
  return [type, algorithm, `${digits} digits`, period && `${period} s`, drift].filter(Boolean).join(' · ');
}

const COLUMNS: Column<Authenticator>[] = [
  {
    name: 'Status',
    kind: 'aside',
    width: '8.5rem',
    cell: ({ confirmedAt }) =>
      confirmedAt ? <Badge tone="good">Confirmed</Badge> : <Badge>Unconfirmed</Badge>,
  },
  { name: 'Parameters', width: '28%', cell: parametersOf },
  { name: 'Last used', width: '9rem', cell: ({ lastUsedAt }) => <Time at={lastUsedAt} /> },
];

interface DeviceAction {
  name: string;
  icon: LucideIcon;
  Dialog: ComponentType<DeviceDialogProps>;
  needs: Operation;
  isLabeled?: true;
  fits?(device: Authenticator, client: Client): boolean;
}

const ACTIONS: DeviceAction[] = [
  {
    name: 'Set up',
    icon: QrCode,
    Dialog: RevealDialog,
    needs: 'revealEnrollment',
    isLabeled: true,
    fits: ({ confirmedAt }) => confirmedAt === null,
  },
  { name: 'Rename', icon: Pencil, Dialog: RenameDialog, needs: 'renameAuthenticator' },
  {
    name: 'Resynchronize',
    icon: TimerReset,
    Dialog: ResynchronizeDialog,
    needs: 'resynchronizeAuthenticator',
  },
  {
    name: 'Remove',
    icon: Trash2,
    Dialog: RemoveDeviceDialog,
    needs: 'removeAuthenticator',
    fits: (_device, client) => countFactors(client) > 1,
  },
];

export function Devices({ client }: { client: Client }): ReactNode {
  const may = useMay();
  const [adding, setAdding] = useState(false);
  const [moving, setMoving] = useState(false);
  const [open, setOpen] = useState<DeviceAction & { device: Authenticator }>();
  const allowed = ACTIONS.filter(({ needs }) => may(needs));

  const actionsOf = (device: Authenticator): ReactNode =>
    allowed
      .filter(({ fits }) => fits?.(device, client) ?? true)
      .map((action) => (
        <Button
          key={action.name}
          look="quiet"
          icon={action.icon}
          aria-label={`${action.name} ${deviceName(device, client)}`}
          onClick={() => setOpen({ ...action, device })}
        >
          {action.isLabeled && action.name}
        </Button>
      ));
  const name: Column<Authenticator> = {
    name: 'Name',
    kind: 'lead',
    cell: (device) => <Clipped>{deviceName(device, client)}</Clipped>,
  };
  const actions: Column<Authenticator> = {
    name: 'Actions',
    kind: 'actions',
    width: client.authenticators.every(({ confirmedAt }) => confirmedAt) ? '10rem' : '14rem',
    cell: actionsOf,
  };

  return (
    <Card
      title="Authenticators"
      description={client.authenticators.length === 0 ? 'None.' : undefined}
      actions={
        !client.suspension && (
          <IfMay call="startEnrollment">
            <Button icon={Smartphone} onClick={() => setMoving(true)}>
              New phone
            </Button>
            <Button icon={Plus} onClick={() => setAdding(true)}>
              Add authenticator
            </Button>
          </IfMay>
        )
      }
    >
      {client.authenticators.length > 0 && (
        <Table
          label="Authenticators"
          columns={[name, ...COLUMNS, ...(allowed.length > 0 ? [actions] : [])]}
          rows={client.authenticators}
          keyOf={({ id }) => id}
        />
      )}
      <IfMay call="startEnrollment">
        {adding && <AddDeviceDialog client={client} onClose={() => setAdding(false)} />}
        {moving && <NewPhoneDialog client={client} onClose={() => setMoving(false)} />}
      </IfMay>
      {open && may(open.needs) && (
        <open.Dialog client={client} device={open.device} onClose={() => setOpen(undefined)} />
      )}
    </Card>
  );
}

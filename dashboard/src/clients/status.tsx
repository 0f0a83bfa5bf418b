import { useMutation } from '@tanstack/react-query';
import { LockOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Client } from 'tickgate-sdk';
import { messageOf, tickgate } from '../lib/api.ts';
import { IfMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { focusHeading } from '../ui/page.tsx';
import { Badge } from '../ui/text.tsx';
import { toast } from '../ui/toasts.tsx';

export const countFactors = ({ authenticators, passkeys }: Client): number =>
  authenticators.length + passkeys.length;

export function StatusBadge({ client }: { client: Client }): ReactNode {
  if (client.suspension) return <Badge tone="bad">Suspended</Badge>;
  if (client.status === 'LOCKED') return <Badge tone="bad">Locked</Badge>;
  if (countFactors(client) === 0) return <Badge tone="warn">No factor</Badge>;
  if (client.throttledUntil) return <Badge tone="warn">Throttled</Badge>;
  return client.status === 'ACTIVE' ? <Badge tone="good">Active</Badge> : <Badge>Pending</Badge>;
}

export function UnlockButton({ clientId, reason }: { clientId: string; reason?: string }): ReactNode {
  const { mutate, isPending } = useMutation({
    mutationFn: () => tickgate.unlockClient({ clientId, reason }),
    onSuccess() {
      toast('Client unlocked');
      focusHeading();
    },
    onError: (error) => toast(messageOf(error), 'bad'),
  });
  return (
    <IfMay call="unlockClient">
      <Button icon={LockOpen} busy={isPending} aria-label={`Unlock ${clientId}`} onClick={() => mutate()}>
        Unlock
      </Button>
    </IfMay>
  );
}

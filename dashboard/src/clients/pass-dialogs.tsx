import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { ClientDetails, RecoveryPass } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { Button } from '../ui/button.tsx';
import { type Closable, Dialog, FormDialog } from '../ui/dialog.tsx';
import { ReasonField, Select } from '../ui/fields.tsx';
import type { Values } from '../ui/form.tsx';
import { Copyable } from '../ui/secrets.tsx';
import { showOnce } from '../ui/shown-once.tsx';
import { Notice } from '../ui/states.tsx';
import { Time } from '../ui/text.tsx';
import { useCheckOfCase } from './use-client.ts';

const LIFETIMES: [minutes: string, name: string][] = [
  ['15', '15 minutes'],
  ['60', '1 hour'],
  ['240', '4 hours'],
  ['1440', '1 day'],
];

/** The letters that a pass can have, as they are said on the telephone. */
const SPOKEN =
  'Alfa Bravo Charlie Delta Echo Foxtrot Golf Hotel Juliett Kilo Mike November Papa Quebec Romeo Sierra Tango Victor Whiskey X-ray Yankee Zulu'.split(
    ' ',
  );

const spell = (group: string): string =>
  [...group].map((sign) => SPOKEN.find((word) => word.startsWith(sign)) ?? sign).join(' · ');

type PassProps = { client: ClientDetails } & Closable;

function ShownPass({
  client: { clientId, label },
  pass,
  expiresAt,
  onClose,
}: PassProps & RecoveryPass): ReactNode {
  const { data: present } = useQuery({
    queryKey: ['shown pass', clientId, expiresAt],
    queryFn: ({ signal }) => tickgate.client({ clientId }, { signal }),
    gcTime: 0,
  });
  const hasEnded = present && present.recoveryPassExpiresAt !== expiresAt;
  return (
    <Dialog
      title="Read out the recovery pass"
      description={
        <>
          It is for <bdi>{label}</bdi>, ends <Time at={expiresAt} />, and is not shown again. The user signs
          in with their password once more, types the pass, and sets up a new phone.
        </>
      }
      whyItStays="This is not shown again. Read it out, and then press Done."
      onClose={onClose}
    >
      <div className="form read-out">
        <Copyable text={pass} what="the pass" />
        <ol className="spelling" translate="no" aria-label="How to say it">
          {pass.split('-').map((group) => (
            <li key={group}>{spell(group)}</li>
          ))}
        </ol>
        {hasEnded && (
          <Notice tone="bad">
            This pass no longer works. It has been used, or has ended. The history says which.
          </Notice>
        )}
        {!hasEnded && present?.suspension && (
          <Notice tone="warn">The client is suspended. The pass works only after you resume it.</Notice>
        )}
        <div className="form-actions">
          <Button look="primary" busy={false} onClick={onClose}>
            Done
          </Button>
        </div>
      </div>
    </Dialog>
  );
}

export function PassDialog({ client, onClose }: PassProps): ReactNode {
  const { clientId, label } = client;
  const checkCase = useCheckOfCase(client);
  async function make({ text, number }: Values): Promise<void> {
    const input = { clientId, reason: text('reason'), expiresInMinutes: number('minutes') };
    await checkCase();
    await showOnce('recoveryPass', async () => {
      const made = await tickgate.createRecoveryPass(input);
      return {
        draw: (finish) => <ShownPass {...made} client={client} onClose={finish} />,
      };
    });
    onClose();
  }
  return (
    <FormDialog
      title="Make a recovery pass?"
      description={
        <>
          This is for a user who has lost everything. The authenticators, passkeys, recovery codes, remembered
          browsers and any earlier pass of <bdi>{label}</bdi> stop working at once.
        </>
      }
      submit="Make pass"
      danger
      onClose={onClose}
      action={make}
    >
      <Notice tone="warn">
        Be sure of whom you are talking to. The pass and the password together take over the account.
      </Notice>
      <ReasonField required hint="For the log: the ticket, and how you checked who is calling." />
      <Select name="minutes" label="Good for" options={LIFETIMES} defaultValue="60" />
    </FormDialog>
  );
}

export function RevokePassDialog({ client, onClose }: PassProps): ReactNode {
  const { clientId } = client;
  const checkCase = useCheckOfCase(client);
  return (
    <FormDialog
      title="Revoke the recovery pass?"
      description="It stops working, even if its user has begun to set up a new factor. The old ones do not come back."
      submit="Revoke pass"
      danger
      done="Pass revoked"
      onClose={onClose}
      action={({ text }) =>
        checkCase().then(() => tickgate.revokeRecoveryPass({ clientId, reason: text('reason') }))
      }
    >
      <ReasonField />
    </FormDialog>
  );
}

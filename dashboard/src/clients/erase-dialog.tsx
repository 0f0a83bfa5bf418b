import { Eraser } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Erasure } from 'tickgate-sdk';
import { trimEdges } from '../../../src/formats/names.ts';
import { goTo } from '../lib/address.ts';
import { hasCode, tickgate } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { IfMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { Field, ReasonField } from '../ui/fields.tsx';
import { refuseField } from '../ui/form.tsx';
import { focusHeading } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';
import { toast } from '../ui/toasts.tsx';

/** Without a `clientId`, the dialog asks for one. */
interface Target {
  clientId?: string;
}

const NOBODY = 'No client has this ID, so nobody was erased.';

function describe({ outcome, erasedEvents, done }: Erasure): string {
  const blanked = done ? `${plural(erasedEvents, 'event')} blanked` : 'the server is blanking its events';
  if (outcome === 'CLIENT_ERASED') return `Client erased, and ${blanked}`;
  if (outcome === 'REMOVED_CLIENT_ERASED')
    return `No client has this ID. A removed one was erased, and ${blanked}`;
  if (outcome === 'ALREADY_ERASED') return 'No client has this ID. It was erased already.';
  return erasedEvents === 0 && done ? NOBODY : `${NOBODY} Only attempts at this ID were blanked.`;
}

/** Whatever erased nobody keeps the dialog open, so that it is not taken for a success. */
async function erase(clientId: string, reason: string): Promise<Erasure> {
  const erasure = await tickgate.eraseClient({ clientId, reason }).catch((error: unknown) => {
    if (!hasCode(error, 'NOT_FOUND')) throw error;
    throw refuseField(
      'clientId',
      `${NOBODY} A client was renamed from it, or has it in another letter case or with other spaces. Look the user up, and erase them from their page.`,
    );
  });
  if (erasure.outcome === 'NO_SUCH_CLIENT') throw refuseField('clientId', describe(erasure));
  return erasure;
}

function EraseDialog({ clientId, onClose }: Target & Closable): ReactNode {
  return (
    <FormDialog
      title="Erase a user?"
      description={
        <>
          The client {clientId && <bdi>{clientId}</bdi>} is deleted, if it still exists. Its events stay in
          the log, without its IDs, names, addresses and browsers. This cannot be undone.
        </>
      }
      submit="Erase for good"
      danger
      onClose={onClose}
      action={async ({ id, text }) => {
        const wanted = clientId ?? id('clientId');
        if (id('again') !== trimEdges(wanted)) throw refuseField('again', 'This is not the same ID.');
        const erasure = await erase(wanted, text('reason'));
        onClose();
        toast(describe(erasure));
        if (clientId === undefined) return;
        // The page's own address names the user.
        goTo('/clients', { replace: true });
        setTimeout(focusHeading);
      }}
    >
      {clientId === undefined && (
        <Field
          name="clientId"
          label="Client ID"
          hint="The last one that the user had. Letter case matters."
          required
        />
      )}
      <Field name="again" label="Type the ID to confirm" required />
      <ReasonField hint="It stays in the log, so name the request and not the person." />
      <Notice tone="warn">Backups, exported files and what webhooks have delivered are out of reach.</Notice>
    </FormDialog>
  );
}

export function EraseButton({ clientId }: Target): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <IfMay call="eraseClient">
      <Button icon={Eraser} onClick={() => setOpen(true)}>
        {clientId === undefined ? 'Erase an ID' : 'Erase'}
      </Button>
      {open && <EraseDialog clientId={clientId} onClose={() => setOpen(false)} />}
    </IfMay>
  );
}

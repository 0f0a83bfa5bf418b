import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ClientExport, IncompleteClient } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { download } from '../lib/transfer.ts';
import { IfMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, Dialog, FormDialog } from '../ui/dialog.tsx';
import { PasswordField, Select } from '../ui/fields.tsx';
import type { Values } from '../ui/form.tsx';
import { Notice } from '../ui/states.tsx';
import { toast } from '../ui/toasts.tsx';

const FILES = {
  csv: { name: 'CSV', extension: 'csv', type: 'text/csv' },
  json: { name: 'JSON', extension: 'json', type: 'application/json' },
  otpauth: { name: 'otpauth URLs', extension: 'txt', type: 'text/plain' },
};

function LeftOut({ clients, onClose }: { clients: IncompleteClient[] } & Closable): ReactNode {
  return (
    <Dialog
      title={`The file is incomplete for ${plural(clients.length, 'client')}`}
      description="Where you import it, these users lack a second factor that they have here."
      onClose={onClose}
    >
      <ul className="stack">
        {clients.map(({ clientId, message }) => (
          <li key={clientId}>
            <strong>
              <bdi translate="no">{clientId}</bdi>
            </strong>
            : {message}
          </li>
        ))}
      </ul>
    </Dialog>
  );
}

function ExportDialog({ onClose }: Closable): ReactNode {
  const [read, setRead] = useState(0);
  const [leftOut, setLeftOut] = useState<IncompleteClient[]>();

  /** The same file as `tickgate export` writes, by the same code. Nothing is saved unless it is whole. */
  async function save({ text }: Values): Promise<void> {
    const name = text('format') as keyof typeof FILES;
    const format = (await import('../../../src/formats/export-formats.ts')).EXPORT_FORMATS[name];
    const parts: string[] = [format.header];
    let after: string | null = null;
    let count = 0;
    const incomplete: IncompleteClient[] = [];
    do {
      const page: ClientExport = await tickgate.exportClients({ after, password: text('password') });
      parts.push(page.rows.map((row) => format.row(row, count++)).join(''));
      incomplete.push(...page.incomplete);
      after = page.nextCursor;
      setRead(count);
    } while (after !== null);
    download(`tickgate-clients.${FILES[name].extension}`, [...parts, format.footer], FILES[name].type);
    if (incomplete.length > 0) return setLeftOut(incomplete);
    onClose();
    toast(`Exported ${plural(count, 'secret')}`);
  }

  if (leftOut) return <LeftOut clients={leftOut} onClose={onClose} />;
  return (
    <FormDialog
      title="Export all clients?"
      description="The file has every client's secrets, whatever the list shows, and no passkeys or recovery codes. The export is recorded in the access log."
      submit="Export"
      onClose={onClose}
      action={(values) => save(values).finally(() => setRead(0))}
    >
      <Notice tone="warn">The file is not encrypted. Whoever has it can make every user's codes.</Notice>
      <Select
        name="format"
        label="Format"
        options={Object.entries(FILES).map(([key, { name }]) => [key, name])}
      />
      <PasswordField hint="Your own, to confirm that it is you." />
      {read > 0 && <p role="status">{`${plural(read, 'secret')} read`}</p>}
    </FormDialog>
  );
}

export function ExportButton(): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <IfMay call="exportClients">
      <Button icon={Download} onClick={() => setOpen(true)}>
        Export
      </Button>
      {open && <ExportDialog onClose={() => setOpen(false)} />}
    </IfMay>
  );
}

import type { ReactNode } from 'react';
import type { Scope } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { Checkbox, Field, Select } from '../ui/fields.tsx';
import type { Values } from '../ui/form.tsx';
import { showOnce } from '../ui/shown-once.tsx';

export const SCOPES: Record<Scope, { name: string; allows: string; usual?: boolean }> = {
  CHALLENGES: {
    name: 'Challenges',
    allows: 'All that a login or an approval on the hosted pages needs.',
    usual: true,
  },
  VALIDATE: { name: 'Validate', allows: 'Check codes from your own forms.' },
  CLIENTS: { name: 'Clients', allows: 'List, register and manage clients, and replace their secrets.' },
  LOG: { name: 'Log', allows: 'Read the access log.' },
  SECRETS: { name: 'Secrets', allows: 'Reveal and export the secrets of all clients.' },
  ADMIN: { name: 'Admin', allows: 'Manage API keys and the account.' },
};

const LIFETIMES: [days: string, name: string][] = [
  ['', 'Never'],
  ['1', 'In 1 day'],
  ['7', 'In 7 days'],
  ['30', 'In 30 days'],
  ['90', 'In 90 days'],
  ['365', 'In 1 year'],
];

export function CreateKeyDialog({ onClose }: Closable): ReactNode {
  async function create({ text, all, number }: Values): Promise<void> {
    const scopes = all('scope') as Scope[];
    if (scopes.length === 0) throw new Error('Choose at least one scope.');
    const days = number('days');
    const expiresAt = days ? new Date(Date.now() + days * 86_400_000) : null;
    await showOnce('apiKey', async () => {
      const { key } = await tickgate.createApiKey({ name: text('name'), scopes, expiresAt });
      return { title: 'Save your API key', advice: 'Keep it on your backend.', text: key, what: 'the key' };
    });
    onClose();
  }

  return (
    <FormDialog title="Create an API key" submit="Create key" action={create} onClose={onClose}>
      <Field name="name" label="Name" placeholder="Production backend" required />
      <fieldset className="choices">
        <legend>Scopes</legend>
        {Object.entries(SCOPES).map(([scope, { name, allows, usual }]) => (
          <Checkbox
            key={scope}
            name="scope"
            value={scope}
            label={name}
            hint={allows}
            defaultChecked={usual}
          />
        ))}
      </fieldset>
      <Select name="days" label="Expires" options={LIFETIMES} />
    </FormDialog>
  );
}

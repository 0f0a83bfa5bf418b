import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Branding } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { Button } from '../ui/button.tsx';
import { Field } from '../ui/fields.tsx';
import { Form, refuseField, type Values } from '../ui/form.tsx';
import { Card } from '../ui/page.tsx';
import { Loaded } from '../ui/states.tsx';
import { toast } from '../ui/toasts.tsx';

/** The server's limit. A far larger file would be refused as a request, with no word of the logo. */
const MAX_LOGO_BYTES = 100_000;

function readLogo(file: File): Promise<string> {
  if (file.size > MAX_LOGO_BYTES) throw refuseField('logo', 'logo must be at most 100 kB.');
  if (file.size === 0) throw refuseField('logo', 'logo is an empty file.');
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result));
    reader.onerror = () => reject(refuseField('logo', 'logo could not be read. Choose the file again.'));
    reader.readAsDataURL(file);
  });
}

function BrandingForm({ branding, defaultName }: { branding: Branding; defaultName: string }): ReactNode {
  const [saves, setSaves] = useState(0);
  /** Undefined keeps the logo, and null removes it. */
  const [file, setFile] = useState<File | null>();

  async function save({ changed: { text } }: Values): Promise<void> {
    const logo = file && (await readLogo(file));
    await tickgate.updateBranding({
      name: text('name'),
      color: text('color'),
      supportUrl: text('supportUrl'),
      logo,
    });
    setFile(undefined);
    setSaves(saves + 1);
    toast('Branding saved');
  }

  return (
    <Form
      stored={{ name: branding.name, color: branding.color, supportUrl: branding.supportUrl }}
      action={save}
      submit="Save branding"
    >
      <div className="field-grid">
        <Field
          name="name"
          label="Name on the pages"
          hint="Left empty, it is the default issuer."
          placeholder={defaultName}
        />
        <Field name="color" label="Color" hint="For buttons and links, like #0b5fff." />
      </div>
      <Field
        name="supportUrl"
        label="Support link"
        hint="Where the pages send a user who needs help: https://, mailto: or tel:."
      />
      <Field
        key={saves}
        name="logo"
        label="Logo"
        type="file"
        accept="image/png,image/jpeg,image/webp,image/svg+xml"
        hint="PNG, JPEG, WebP or SVG, up to 100 kB."
        onChange={({ target }) => setFile(target.files?.[0])}
      />
      {branding.logo && file === undefined && (
        <div className="logo-preview">
          <img src={branding.logo} alt="The present logo" />
          <Button onClick={() => setFile(null)}>Remove logo</Button>
        </div>
      )}
      {file === null && <p role="status">The logo is removed when you save.</p>}
    </Form>
  );
}

export function BrandingCard({ defaultName }: { defaultName: string }): ReactNode {
  const branding = useQuery({
    queryKey: ['branding'],
    queryFn: () => tickgate.branding(),
    refetchInterval: 30_000,
  });
  return (
    <Card title="Branding" description="How the hosted pages look to your users.">
      <div className="card-body">
        <Loaded query={branding} rows={3}>
          {(loaded) => <BrandingForm branding={loaded} defaultName={defaultName} />}
        </Loaded>
      </div>
    </Card>
  );
}

import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Account } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { Checkbox, Field } from '../ui/fields.tsx';
import { Form, type Values } from '../ui/form.tsx';
import { Card } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';
import { toast } from '../ui/toasts.tsx';

export function PasskeysCard({ account }: { account: Account }): ReactNode {
  const { passkeyDomain, passkeyOrigins } = account.policy;
  const [wouldStrand, setWouldStrand] = useState(false);
  const { data: warnings = [] } = useQuery({
    queryKey: ['passkeyWarnings'],
    queryFn: ({ signal }) => tickgate.passkeyWarnings({}, { signal }),
  });

  async function save({ changed, all }: Values): Promise<void> {
    try {
      await tickgate.updatePolicy({
        passkeyDomain: changed.text('passkeyDomain'),
        passkeyOrigins: changed
          .text('passkeyOrigins')
          ?.split(/[\s,;]+/)
          .filter(Boolean),
        strandPasskeys: all('strandPasskeys').length > 0,
      });
    } catch (error) {
      if (String(error).includes('strandPasskeys')) setWouldStrand(true);
      throw error;
    }
    setWouldStrand(false);
    toast('Passkey settings saved');
  }

  return (
    <Card
      title="Passkeys"
      description="A passkey works only for the domain that it was made for, so choose that before users make any."
    >
      <div className="card-body">
        <Form
          stored={{ passkeyDomain, passkeyOrigins: passkeyOrigins.join(', ') }}
          action={save}
          submit="Save passkey settings"
        >
          {warnings.map((warning) => (
            <Notice key={warning} tone="warn">
              {warning}
            </Notice>
          ))}
          <Field
            name="passkeyDomain"
            label="Domain"
            placeholder={(!passkeyDomain && account.passkeyDomainInUse) || undefined}
            hint="Left empty, it is the host of the hosted pages. A parent such as example.com also covers your own forms."
          />
          {wouldStrand && (
            <Checkbox
              name="strandPasskeys"
              label="Strand these passkeys"
              hint="Their users need another method, or a recovery pass."
            />
          )}
          <Field
            name="passkeyOrigins"
            label="Origins"
            hint="Where your own forms use passkeys, such as https://app.example.com, with commas between them. The hosted pages need none."
          />
        </Form>
      </div>
    </Card>
  );
}

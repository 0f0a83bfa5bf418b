import { type ReactNode, useId, useState } from 'react';
import type { ColumnInput } from 'tickgate-sdk';
import { Button } from '../ui/button.tsx';
import { Field, Select } from '../ui/fields.tsx';
import { Card } from '../ui/page.tsx';

const MEANINGS = Object.entries({
  secret: 'Secret',
  clientId: 'Client ID',
  url: 'otpauth URL',
  type: 'Type (TOTP or HOTP)',
  algorithm: 'Algorithm',
  digits: 'Digits',
  period: 'Period',
  counter: 'Counter',
  secretEncoding: "Secret's encoding",
  confirmed: 'Confirmed (yes or no)',
  enabled: 'Enabled (yes or no)',
  disabled: 'Disabled (yes or no)',
  locked: 'User is blocked (yes or no)',
  status: 'Status',
  expiresAt: 'Expiry',
  recoveryCodes: 'Recovery codes',
  label: 'Label',
  issuer: 'Issuer',
  name: "Authenticator's name",
  serial: 'Serial number',
  startTime: 'Start time (T0)',
  drift: 'Clock drift',
  lastStep: 'Last used time step',
  ignore: 'Nothing: ignore it',
});

const BLANK: ColumnInput = { name: '', meaning: 'secret' };

interface ColumnMapperProps {
  applied?: readonly ColumnInput[] | null;
  suggestions?: readonly string[];
  busy: boolean;
  /** Undefined when no column is named. */
  onApply(columns: ColumnInput[] | undefined): void;
}

export function ColumnMapper({ applied, suggestions = [], busy, onApply }: ColumnMapperProps): ReactNode {
  const list = useId();
  const [columns, setColumns] = useState(applied?.length ? [...applied] : [BLANK]);
  const named = columns.filter(({ name }) => name.trim() !== '');
  const change = (at: number, part: Partial<ColumnInput>): void =>
    setColumns(columns.map((column, index) => (index === at ? { ...column, ...part } : column)));
  return (
    <Card
      title="Map columns"
      description="Say what a column holds. Give its name, its number, or a JSON path such as fields.key."
    >
      <form
        className="card-body form"
        onSubmit={(event) => {
          event.preventDefault();
          onApply(named.length > 0 ? named : undefined);
        }}
      >
        {columns.map(({ name, meaning }, at) => (
          <div key={at} className="field-grid">
            <Field
              label="Column"
              list={list}
              value={name}
              onChange={({ target }) => change(at, { name: target.value })}
            />
            <Select
              label="Holds"
              options={MEANINGS}
              value={meaning}
              onChange={({ target }) => change(at, { meaning: target.value })}
            />
          </div>
        ))}
        <datalist id={list}>
          {suggestions.map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
        <div className="actions">
          <Button onClick={() => setColumns([...columns, BLANK])}>Add a column</Button>
          <Button type="submit" busy={busy}>
            Check again
          </Button>
        </div>
      </form>
    </Card>
  );
}

import { type ReactNode, useId } from 'react';
import type { ColumnInput } from 'tickgate-sdk';
import { COLUMN_MEANINGS } from '../lib/own-words.ts';
import { Button } from '../ui/button.tsx';
import { Field, Select } from '../ui/fields.tsx';
import { Card } from '../ui/page.tsx';

const BLANK: ColumnInput = { name: '', meaning: 'secret' };

interface ColumnMapperProps {
  /** As they stand on the screen, blank rows too. */
  columns: readonly ColumnInput[] | null | undefined;
  /** The file's own, as far as they are known. */
  names: readonly string[];
  busy: boolean;
  onChange(columns: ColumnInput[]): void;
  onCheck(): void;
}

export function ColumnMapper({
  columns: given,
  names,
  busy,
  onChange,
  onCheck,
}: ColumnMapperProps): ReactNode {
  const list = useId();
  const columns = given?.length ? given : [BLANK];
  const change = (at: number, part: Partial<ColumnInput>): void =>
    onChange(columns.map((column, index) => (index === at ? { ...column, ...part } : column)));
  return (
    <Card
      title="Map columns"
      description="Say what a column holds. Give its name, its number, or a JSON path such as fields.key."
    >
      <form
        className="card-body form"
        onSubmit={(event) => {
          event.preventDefault();
          onCheck();
        }}
      >
        {names.length > 0 && (
          <p className="hint">
            The file has these columns: <bdi translate="no">{names.join(', ')}</bdi>
          </p>
        )}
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
              options={Object.entries(COLUMN_MEANINGS)}
              value={meaning}
              onChange={({ target }) => change(at, { meaning: target.value })}
            />
          </div>
        ))}
        <datalist id={list}>
          {names.map((name) => (
            <option key={name} value={name} />
          ))}
        </datalist>
        <div className="actions">
          <Button onClick={() => onChange([...columns, BLANK])}>Add a column</Button>
          <Button type="submit" busy={busy}>
            Check again
          </Button>
        </div>
      </form>
    </Card>
  );
}

// From choosing a file to its dry run. The file's secrets are held only while this is on show.
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { ImportReport } from 'tickgate-sdk';
import { messageOf } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { Button } from '../ui/button.tsx';
import { Card, focusHeading } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';
import { ColumnMapper } from './column-mapper.tsx';
import { columnNamesOf } from './column-names.ts';
import { DropZone } from './drop-zone.tsx';
import { FileQuestion, questionOf } from './file-question.tsx';
import { ReadingOptions } from './reading-options.tsx';
import { Report } from './report.tsx';
import { type ChosenFile, type ImportOptions, readChosenFile, rehearse } from './run-import.ts';

interface DryRunProps {
  fileName: string;
  report: ImportReport;
  /** The mapping on the screen is not the one that the report was made with. */
  isOutdated: boolean;
  busy: boolean;
  onCancel(): void;
  onImport(): void;
}

function DryRun({ fileName, report, isOutdated, busy, onCancel, onImport }: DryRunProps): ReactNode {
  const total = report.imported;
  // A row that is there already may still lock its client, or spend codes.
  const hasUpdates = report.unchanged > 0 && report.warnings.length > 0;
  const otherwise = hasUpdates ? 'Update the clients' : 'Nothing to import';
  return (
    <Card
      title="Dry run"
      description={
        <>
          <bdi>{fileName}</bdi> · Nothing has changed yet.
          {isOutdated && ' The import will use your new mapping, which this report has not seen.'}
        </>
      }
      actions={
        <>
          <Button onClick={onCancel}>Choose another file</Button>
          <Button look="primary" disabled={total === 0 && !hasUpdates} busy={busy} onClick={onImport}>
            {total > 0 ? `Import ${plural(total, 'row')}` : otherwise}
          </Button>
        </>
      }
    >
      <Report report={report} isDryRun />
    </Card>
  );
}

function Formats(): ReactNode {
  return (
    <Card title="Formats">
      <div className="card-body form">
        <p className="muted">
          CSV, JSON, otpauth URLs, PSKC, and exports of Google Authenticator, Aegis, 2FAS, Auth0, Authelia,
          Django, Keycloak, privacyIDEA and OATH Toolkit are recognized by their content. The simplest:
        </p>
        <pre>{'clientId,secret\nalice,GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ'}</pre>
      </div>
    </Card>
  );
}

interface PreparationProps {
  onCheck(): void;
  onImport(file: ChosenFile, options: ImportOptions, total: number): void;
}

export function Preparation({ onCheck, onImport }: PreparationProps): ReactNode {
  const [file, setFile] = useState<ChosenFile>();
  const [options, setOptions] = useState<ImportOptions>({});
  const [checked, setChecked] = useState<{ report: ImportReport; options: ImportOptions }>();

  async function tryFile(chosen: File | ChosenFile, tried: ImportOptions): Promise<void> {
    const read = chosen instanceof File ? await readChosenFile(chosen) : chosen;
    setChecked({ report: await rehearse(read, tried).finally(() => setFile(read)), options: tried });
    if (!checked) focusHeading();
  }
  const { mutate, isPending, error, reset } = useMutation({
    meta: { readOnly: true },
    mutationFn: (attempt: Parameters<typeof tryFile>) => tryFile(...attempt),
    onError: () => setChecked(undefined),
  });
  function check(chosen: File | ChosenFile | undefined, tried: ImportOptions): void {
    onCheck();
    setOptions(tried);
    if (chosen) mutate([chosen, tried]);
  }
  function startOver(): void {
    setFile(undefined);
    setChecked(undefined);
    reset();
    focusHeading();
  }
  function choose(chosen: File): void {
    setFile(undefined);
    check(chosen, { ...options, columns: undefined });
  }

  const question = !checked && questionOf(error);
  const names = file ? columnNamesOf(file, options.encoding) : [];
  return (
    <>
      {error && !checked && !question && <Notice tone="bad">{messageOf(error)}</Notice>}
      {file && question && (
        <FileQuestion
          question={question}
          onAnswer={(answers) => tryFile({ ...file, answers }, options)}
          onCancel={startOver}
        />
      )}
      {file && checked && (
        <DryRun
          fileName={file.name}
          report={checked.report}
          isOutdated={checked.options !== options && !isPending}
          busy={isPending}
          onCancel={startOver}
          onImport={() => onImport(file, options, checked.report.imported)}
        />
      )}
      {file && (
        <ColumnMapper
          columns={options.columns}
          names={names.length > 0 ? names : (checked?.report.ignoredColumns ?? [])}
          busy={isPending}
          onChange={(columns) => setOptions({ ...options, columns })}
          onCheck={() => check(file, options)}
        />
      )}
      {!checked && !question && <DropZone busy={isPending} onFile={choose} />}
      <div className="columns">
        <Card title="Options">
          <fieldset className="card-body form" disabled={isPending} aria-label="Options">
            <ReadingOptions options={options} onChange={(next) => check(file, next)} />
          </fieldset>
        </Card>
        <Formats />
      </div>
    </>
  );
}

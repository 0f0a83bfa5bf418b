import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { type ImportReport, TickgateError } from 'tickgate-sdk';
import { Link } from 'wouter';
import { messageOf } from '../lib/api.ts';
import { formatCount, plural } from '../lib/format.ts';
import { Button } from '../ui/button.tsx';
import { Checkbox } from '../ui/fields.tsx';
import { Card, focusHeading, Page } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';
import { toast } from '../ui/toasts.tsx';
import { ColumnMapper } from './column-mapper.tsx';
import { DropZone } from './drop-zone.tsx';
import { type Answers, FileQuestion, questionOf } from './file-question.tsx';
import { ReadingOptions } from './reading-options.tsx';
import { Report } from './report.tsx';
import { type ChosenFile, type ImportOptions, readChosenFile, rehearse, runImport } from './run-import.ts';

/** The file's secrets are held only from the dry run until the import. */
type Stage = { file: ChosenFile; preview: ImportReport } | { result: ImportReport };

interface Attempt {
  chosen: File;
  options: ImportOptions;
}

interface ChooseProps {
  options: ImportOptions;
  onOptions(options: ImportOptions): void;
  onStage(stage: Stage): void;
}

function Choose({ options, onOptions, onStage }: ChooseProps): ReactNode {
  async function tryFile({ chosen, options: tried }: Attempt, answers?: Answers): Promise<void> {
    const file = { ...(await readChosenFile(chosen)), answers };
    const preview = await rehearse(file, tried);
    onOptions(tried);
    onStage({ file, preview });
  }
  const { mutate, isPending, error, variables, reset } = useMutation({
    mutationFn: (attempt: Attempt) => tryFile(attempt),
  });
  const columns = variables?.options.columns;
  const needsColumns = columns || (error instanceof TickgateError && error.code === 'BAD_USER_INPUT');
  const question = questionOf(error);
  if (question && variables)
    return (
      <FileQuestion
        question={question}
        onAnswer={(answers) => tryFile(variables, answers)}
        onCancel={reset}
      />
    );
  return (
    <>
      {error && <Notice tone="bad">{messageOf(error)}</Notice>}
      {variables && needsColumns && (
        <ColumnMapper
          busy={isPending}
          onApply={(mapped) => mutate({ ...variables, options: { ...options, columns: mapped } })}
        />
      )}
      <DropZone
        busy={isPending}
        onFile={(chosen) => mutate({ chosen, options: { ...options, columns: undefined } })}
      />
      <div className="columns">
        <Card title="Options">
          <fieldset className="card-body form" disabled={isPending} aria-label="Options">
            <ReadingOptions
              options={options}
              onChange={(next) => {
                onOptions(next);
                if (variables) mutate({ ...variables, options: { ...next, columns } });
              }}
            />
            <Checkbox
              label="Restore removed clients"
              hint="Also take secrets of clients that were removed, erased or renamed."
              checked={options.restoreRemoved ?? false}
              onChange={({ target }) => onOptions({ ...options, restoreRemoved: target.checked })}
            />
            <Checkbox
              label="Correct unused secrets"
              hint="Replace the type, algorithm, digits and period of secrets that have never been used."
              checked={options.replaceUnused ?? false}
              onChange={({ target }) => onOptions({ ...options, replaceUnused: target.checked })}
            />
          </fieldset>
        </Card>
        <Card title="Formats">
          <div className="card-body form">
            <p className="muted">
              CSV, JSON, otpauth URLs, PSKC, and exports of Google Authenticator, Aegis, 2FAS, Auth0,
              Authelia, Django, Keycloak, privacyIDEA and OATH Toolkit are recognized by their content. The
              simplest:
            </p>
            <pre>{'clientId,secret\nalice,GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ'}</pre>
          </div>
        </Card>
      </div>
    </>
  );
}

interface ReviewProps {
  file: ChosenFile;
  preview: ImportReport;
  options: ImportOptions;
  onOptions(options: ImportOptions): void;
  onStage(stage?: Stage): void;
}

function Review({ file, preview, options, onOptions, onStage }: ReviewProps): ReactNode {
  const [count, setCount] = useState(0);
  const { mutate, isPending, error } = useMutation({
    mutationFn: () => runImport(file, options, setCount),
    onSuccess(result) {
      toast(`Imported ${plural(result.imported, 'row')}`);
      onStage({ result });
    },
  });
  const remap = useMutation({
    async mutationFn(tried: ImportOptions) {
      const next = await rehearse(file, tried);
      onOptions(tried);
      onStage({ file, preview: next });
    },
  });
  const total = preview.imported;
  // A row that is there already may still lock its client, or spend codes.
  const hasUpdates = preview.unchanged > 0 && preview.warnings.length > 0;
  const otherwise = hasUpdates ? 'Update the clients' : 'Nothing to import';
  return (
    <>
      {error && (
        <Notice tone="bad">
          {messageOf(error)} Some rows may be in. It is safe to import the file again.
        </Notice>
      )}
      <Card
        title={isPending ? 'Importing' : 'Dry run'}
        description={
          <>
            <bdi>{file.name}</bdi>
            {!isPending && !error && ' · Nothing has changed yet.'}
          </>
        }
        actions={
          <>
            <Button disabled={isPending} onClick={() => onStage()}>
              Choose another file
            </Button>
            <Button
              look="primary"
              disabled={(total === 0 && !hasUpdates) || remap.isPending}
              busy={isPending}
              onClick={() => mutate()}
            >
              {total > 0 ? `Import ${plural(total, 'row')}` : otherwise}
            </Button>
          </>
        }
      >
        {isPending && (
          <label className="card-body progress">
            {formatCount(Math.min(count, total))} of {plural(total, 'row')} imported
            <progress value={count} max={total} />
          </label>
        )}
        <Report report={preview} isDryRun />
      </Card>
      {remap.error && <Notice tone="bad">{messageOf(remap.error)}</Notice>}
      {!isPending && (
        <>
          <Card title="How the file is read">
            <fieldset className="card-body form" disabled={remap.isPending} aria-label="How the file is read">
              <ReadingOptions options={options} onChange={remap.mutate} />
            </fieldset>
          </Card>
          <ColumnMapper
            applied={options.columns}
            suggestions={preview.ignoredColumns}
            busy={remap.isPending}
            onApply={(columns) => remap.mutate({ ...options, columns })}
          />
        </>
      )}
    </>
  );
}

export function ImportPage(): ReactNode {
  const [options, setOptions] = useState<ImportOptions>({});
  const [stage, setStage] = useState<Stage>();
  function goTo(next?: Stage): void {
    setStage(next);
    focusHeading();
  }
  return (
    <Page title="Import" description="Take over existing secrets, so that nobody has to scan a new QR code.">
      {!stage && <Choose options={options} onOptions={setOptions} onStage={goTo} />}
      {stage && 'file' in stage && (
        <Review {...stage} options={options} onOptions={setOptions} onStage={goTo} />
      )}
      {stage && 'result' in stage && (
        <Card
          title="Import finished"
          description="The file holds secrets in the clear. Delete it once you no longer need it."
          actions={
            <>
              <Button onClick={() => goTo()}>Import another file</Button>
              <Link href="/clients" className="button primary">
                View clients
              </Link>
            </>
          }
        >
          <Report report={stage.result} />
        </Card>
      )}
    </Page>
  );
}

import { Activity, type ReactNode } from 'react';
import { Link } from 'wouter';
import { hasCode, messageOf } from '../lib/api.ts';
import { formatCount, plural } from '../lib/format.ts';
import { useViewer } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { Card, focusHeading, Page } from '../ui/page.tsx';
import { Notice } from '../ui/states.tsx';
import { dismissImport, type Import, startImport, useCurrentImport } from './current-import.ts';
import { Preparation } from './preparation.tsx';
import { Report } from './report.tsx';

function Progress({ fileName, count, total }: Import & { state: 'running' }): ReactNode {
  return (
    <Card
      title="Importing"
      description={
        <>
          <bdi>{fileName}</bdi> · You may go to other pages. The report waits here.
        </>
      }
    >
      <label className="card-body progress">
        {`${formatCount(Math.min(count, total))} of ${plural(total, 'row')} imported`}
        <progress value={count} max={total} />
      </label>
    </Card>
  );
}

function Finished({ report }: Import & { state: 'finished' }): ReactNode {
  function startOver(): void {
    dismissImport();
    focusHeading();
  }
  return (
    <Card
      title="Import finished"
      description="The file holds secrets in the clear. Delete it once you no longer need it."
      actions={
        <>
          <Button busy={false} onClick={startOver}>
            Import another file
          </Button>
          <Link href="/clients" className="button primary">
            View clients
          </Link>
        </>
      }
    >
      <Report report={report} />
    </Card>
  );
}

export function ImportPage(): ReactNode {
  const { member } = useViewer();
  const current = useCurrentImport();
  return (
    <Page title="Import" description="Take over existing secrets, so that nobody has to scan a new QR code.">
      {current?.state === 'running' && <Progress {...current} />}
      {current?.state === 'failed' && (
        <Notice tone="bad">
          The import of <bdi>{current.fileName}</bdi> stopped. {messageOf(current.error)}{' '}
          {!hasCode(current.error, 'BAD_USER_INPUT') &&
            'Some rows may be in. It is safe to import the file again.'}
        </Notice>
      )}
      {current?.state === 'finished' ? (
        <Finished {...current} />
      ) : (
        // It keeps the file and its mapping for another try.
        <Activity mode={current?.state === 'running' ? 'hidden' : 'visible'}>
          <Preparation
            onCheck={dismissImport}
            onImport={(...given) => {
              void startImport(member.id, ...given);
              focusHeading();
            }}
          />
        </Activity>
      )}
    </Page>
  );
}

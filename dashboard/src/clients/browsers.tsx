import { Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ClientDetails, RememberedBrowser } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { plural } from '../lib/format.ts';
import { IfMay, useMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { type Closable, FormDialog } from '../ui/dialog.tsx';
import { ReasonField } from '../ui/fields.tsx';
import { Card } from '../ui/page.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { Clipped, Time } from '../ui/text.tsx';
import { toast } from '../ui/toasts.tsx';

const browserName = ({ userAgent }: RememberedBrowser): string => userAgent ?? 'Unknown browser';

const COLUMNS: Column<RememberedBrowser>[] = [
  { name: 'Browser', kind: 'lead', cell: (browser) => <Clipped>{browserName(browser)}</Clipped> },
  { name: 'Remembered', width: '9rem', cell: ({ createdAt }) => <Time at={createdAt} /> },
  { name: 'Last used', width: '9rem', cell: ({ lastUsedAt }) => <Time at={lastUsedAt} /> },
  { name: 'Expires', width: '9rem', cell: ({ expiresAt }) => <Time at={expiresAt} /> },
];

interface ForgetProps extends Closable {
  clientId: string;
  /** Left out, all are forgotten. */
  browserId?: string;
}

function ForgetDialog({ clientId, browserId, onClose }: ForgetProps): ReactNode {
  return (
    <FormDialog
      title={browserId ? 'Forget this browser?' : 'Forget all browsers?'}
      description="The next sign-in there needs a code. Sessions that are open in your application go on."
      submit={browserId ? 'Forget browser' : 'Forget browsers'}
      danger
      done={browserId ? 'Browser forgotten' : 'Browsers forgotten'}
      onClose={onClose}
      action={({ text }) => tickgate.forgetBrowsers({ clientId, browserId, reason: text('reason') })}
    >
      <ReasonField />
    </FormDialog>
  );
}

function EndChallengesDialog({ clientId, onClose }: { clientId: string } & Closable): ReactNode {
  return (
    <FormDialog
      title="End the open pages?"
      description="Every hosted page that is open for this user stops working, as does a proof that your application has yet to redeem. The user can start again at once."
      submit="End pages"
      danger
      onClose={onClose}
      action={async ({ text }) => {
        const count = await tickgate.endChallenges({ clientId, reason: text('reason') });
        onClose();
        toast(count === 0 ? 'No page was open' : `${plural(count, 'page')} ended`);
      }}
    >
      <ReasonField />
    </FormDialog>
  );
}

export function Browsers({ client: { clientId, rememberedBrowsers } }: { client: ClientDetails }): ReactNode {
  const [forgetting, setForgetting] = useState<{ browserId?: string }>();
  const [ending, setEnding] = useState(false);
  const mayForget = useMay()('forgetBrowsers');
  const hasAny = rememberedBrowsers.length > 0;
  const forgetButton = (browser: RememberedBrowser): ReactNode => (
    <Button
      look="quiet"
      icon={Trash2}
      aria-label={`Forget ${browserName(browser)}`}
      onClick={() => setForgetting({ browserId: browser.id })}
    />
  );
  return (
    <>
      <Card
        title="Remembered browsers"
        description={
          hasAny ? 'These sign in without the second factor.' : 'None. Every sign-in needs the second factor.'
        }
        actions={
          <>
            {hasAny && mayForget && <Button onClick={() => setForgetting({})}>Forget all</Button>}
            <IfMay call="endChallenges">
              <Button onClick={() => setEnding(true)}>End open pages</Button>
              {ending && <EndChallengesDialog clientId={clientId} onClose={() => setEnding(false)} />}
            </IfMay>
          </>
        }
      >
        {hasAny && (
          <Table
            label="Remembered browsers"
            columns={
              mayForget
                ? [...COLUMNS, { name: 'Actions', kind: 'actions', width: '4rem', cell: forgetButton }]
                : COLUMNS
            }
            rows={rememberedBrowsers}
            keyOf={({ id }) => id}
          />
        )}
      </Card>
      {forgetting && mayForget && (
        <ForgetDialog clientId={clientId} {...forgetting} onClose={() => setForgetting(undefined)} />
      )}
    </>
  );
}

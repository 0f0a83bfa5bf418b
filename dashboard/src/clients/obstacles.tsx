// What stands between a user and their login, for the supporter who has them on the telephone.
import { type ReactNode, useState } from 'react';
import type { Client, ClientDetails } from 'tickgate-sdk';
import { plural } from '../lib/format.ts';
import { IfMay } from '../lib/viewer.tsx';
import { Button } from '../ui/button.tsx';
import { ReasonField } from '../ui/fields.tsx';
import { Notice } from '../ui/states.tsx';
import { Time } from '../ui/text.tsx';
import { RevokePassDialog } from './pass-dialogs.tsx';
import { countFactors, UnlockButton } from './status.tsx';

function WrongCodes({
  client: { clientId, status, throttledUntil, failureCount, passkeys },
}: {
  client: Client;
}): ReactNode {
  const [reason, setReason] = useState('');
  const isLocked = status === 'LOCKED';
  if (!isLocked && !throttledUntil) return null;
  const cause = failureCount > 0 && `after ${plural(failureCount, 'wrong code')} in a row`;
  return (
    <Notice tone={isLocked ? 'bad' : 'warn'}>
      <div className="spread">
        {isLocked ? (
          <p>
            Locked {cause || 'by an import'}. Only {passkeys.length > 0 && 'a passkey, '}a recovery code or a
            recovery pass is accepted.
          </p>
        ) : (
          <p>
            Throttled {cause || 'at the gate'}. The wait ends <Time at={throttledUntil} />.
          </p>
        )}
        <IfMay call="unlockClient">
          <div className="unlocking">
            <ReasonField hint={undefined} value={reason} onChange={({ target }) => setReason(target.value)} />
            <UnlockButton clientId={clientId} reason={reason} />
          </div>
        </IfMay>
      </div>
    </Notice>
  );
}

function progressOfPass({ suspension, recoveryPassInUse }: ClientDetails): string {
  if (suspension) return 'It works only after the client is resumed.';
  return recoveryPassInUse
    ? 'A browser has given it, and is setting up a new factor. If that is not your caller, suspend the client.'
    : 'Nobody has given it yet.';
}

function Rescue({ client }: { client: ClientDetails }): ReactNode {
  const [revoking, setRevoking] = useState(false);
  const { recoveryPassExpiresAt, suspension } = client;
  if (!recoveryPassExpiresAt) {
    return (
      countFactors(client) === 0 &&
      !suspension && (
        <Notice tone="bad">
          The user has no authenticator and no pass. Make a recovery pass to let them set one up.
        </Notice>
      )
    );
  }
  return (
    <Notice tone="warn">
      <div className="spread">
        <p>
          The user has a recovery pass, which ends <Time at={recoveryPassExpiresAt} />.{' '}
          {progressOfPass(client)}
        </p>
        <IfMay call="revokeRecoveryPass">
          <Button onClick={() => setRevoking(true)}>Revoke pass</Button>
          {revoking && <RevokePassDialog client={client} onClose={() => setRevoking(false)} />}
        </IfMay>
      </div>
    </Notice>
  );
}

export function Obstacles({ client }: { client: ClientDetails }): ReactNode {
  const { suspension } = client;
  return (
    <>
      {suspension ? (
        <Notice tone="bad">
          <p>
            Suspended <Time at={suspension.since} />, so nothing lets this user in. Reason:{' '}
            <bdi translate="no">{suspension.reason}</bdi>
          </p>
        </Notice>
      ) : (
        <WrongCodes client={client} />
      )}
      <Rescue key={String(client.recoveryPassExpiresAt === null)} client={client} />
    </>
  );
}
